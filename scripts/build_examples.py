"""Rebuild data/growth.csv and data/castle.csv from their packages, unpacked.

python scripts/build_examples.py BMS_DATA_FOLDER CASTLE_DTA

The first is usr/lib/R/site-library/BMS/data in Debian's r-cran-bms 0.3.5. The second is in PyPI's causaldata 0.1.5.
"""

import sys
import zlib
from pathlib import Path

import pandas as pd
import rdata

from bmtlib import Dataset
from bmtlib.paths import BUNDLED

GROWTH_LABELS = """
y: Growth of GDP per head, 1960-92; Abslat: Distance from the equator; Spanish: Former Spanish colony;
French: Former French colony; Brit: Former British colony; WarDummy: Took part in a war; LatAmerica: In Latin America;
SubSahara: In sub-Saharan Africa; OutwarOr: Outward orientation; Area: Land area; PrScEnroll: Primary schooling, 1960;
LifeExp: Life expectancy, 1960; GDP60: Log GDP per head, 1960; Mining: Mining's share of GDP;
EcoOrg: Degree of capitalism; YrsOpen: Years open to trade; Age: Age; Buddha: Buddhist share; Catholic: Catholic share;
Confucian: Confucian share; EthnoL: Ethnic and linguistic diversity; Hindu: Hindu share; Jewish: Jewish share;
Muslim: Muslim share; PrExports: Primary exports; Protestants: Protestant share; RuleofLaw: Rule of law;
Popg: Population growth; WorkPop: Workers to population; LabForce: Labour force; HighEnroll: Higher education;
PublEdupct: Public spending on education; RevnCoup: Revolutions and coups; PolRights: Political rights;
CivlLib: Civil liberties; English: Share speaking English; Foreign: Share speaking a foreign language;
RFEXDist: Exchange-rate distortions; EquipInv: Investment in equipment; NequipInv: Other investment;
stdBMP: Volatility of the black-market premium; BlMktPm: Black-market premium
"""
CASTLE_LABELS = """
l_homicide: Log homicide rate; post: Castle-doctrine law in force; unemployrt: Unemployment rate; poverty: Poverty rate;
l_income: Log income; l_police: Log police; l_prisoner: Log prisoners; l_lagprisoner: Log prisoners, a year before;
l_exp_subsidy: Log spending on subsidies; l_exp_pubwelfare: Log spending on welfare; l_larceny: Log larceny rate;
l_motor: Log vehicle-theft rate; blackm_15_24: Black men aged 15-24; whitem_15_24: White men aged 15-24;
blackm_25_44: Black men aged 25-44; whitem_25_44: White men aged 25-44
"""


def labels(text: str) -> dict[str, str]:
    return dict(entry.strip().split(": ") for entry in text.split(";"))


def growth(folder: Path) -> Dataset:
    """R keeps a package's data as compressed pieces, each after four bytes of length, with an index."""
    start, length = rdata.read_rds(folder / "Rdata.rdx")["variables"]["datafls"]
    piece = zlib.decompress((folder / "Rdata.rdb").read_bytes()[start + 4 : start + length])
    frame = rdata.conversion.convert(rdata.parser.parse_data(piece))
    return Dataset(frame, labels=labels(GROWTH_LABELS), row_names=frame.index.tolist())


def castle(file: Path) -> Dataset:
    table = pd.read_stata(file)
    known = labels(CASTLE_LABELS)
    index = pd.MultiIndex.from_arrays(
        [table["sid"].map("State {:.0f}".format), pd.PeriodIndex(table["year"].astype(int).astype(str), freq="Y")]
    )
    # Through text, so that single precision does not grow a tail of false digits.
    return Dataset(table[list(known)].astype(str).astype(float).set_axis(index), labels=known)


if __name__ == "__main__":
    (BUNDLED / "growth.csv").write_bytes(growth(Path(sys.argv[1])).to_csv())
    (BUNDLED / "castle.csv").write_bytes(castle(Path(sys.argv[2])).to_csv())
