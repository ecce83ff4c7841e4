"""The two worked examples: their saved analyses, their data, and their switches."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from bmtlib.analysis.analysis import Analysis
from bmtlib.data import Dataset, bundled_data, join, list_vintages, load_vintage, read_data
from bmtlib.data.periods import frequency_of
from bmtlib.errors import BmtError, listing
from bmtlib.paths import BUNDLED

PAPER_VINTAGE = "2025-03"
PRICE_NAMES = ("CPI", "PPI", "PCE", "CUSR", "WPS", "WPU")
PRICE_RULES = {"name": "By name", "group": "By group", "none": "Keep them"}
RELEASES, PENALTY = "air_releases_lb", "penalty"


def phillips(*, prices: str, target_lags: int = 0, horizon: int = 1) -> Analysis:
    return Analysis.load(BUNDLED / "examples" / "phillips.json").replace(
        exclude_containing=PRICE_NAMES if prices == "name" else (),
        exclude_groups=["Prices"] if prices == "group" else (),
        target_lags=target_lags,
        horizon=horizon,
    )


def emissions(*, terms_1998: bool = True, critical: str = "normal", penalty: bool = False) -> Analysis:
    saved = Analysis.load(BUNDLED / "examples" / "emissions.json")
    methods = [
        method.replace(critical=critical) if "critical" in method.settings else method for method in saved.methods
    ]
    analysis = saved.replace(methods=methods)
    if penalty:
        analysis = analysis.replace(lagged_controls={PENALTY: [1]}, transformations={PENALTY: 4}, exclude=[PENALTY])
    return analysis if terms_1998 else analysis.replace(pulses=(), steps=())


def emissions_data(panel: Dataset, penalty: Dataset | None = None, *, levels: bool = True) -> Dataset:
    """Annual releases beside annual means of the panel, in levels or transformed, and any penalties summed by year."""
    if not levels:
        panel = replace(panel, frame=panel.transformed(), codes={}, source=f"{panel.source}, transformed")
    releases = read_data(BUNDLED / "tri_air_totals.csv")
    releases = replace(releases, labels={RELEASES: "US toxic releases to air"}, source="Toxics Release Inventory")
    extra = [] if penalty is None else [penalty]
    return join([releases, panel, *extra], frequency="Y", how=["mean", "mean"] + ["sum"] * len(extra))


def as_penalty(data: Dataset, column: str) -> Dataset:
    """One column of a user's file, checked and named for the emissions example."""
    if frequency_of(data.frame.index) is None:
        raise BmtError("The penalty file has no dates. Give it a column of years.")
    values = data.frame[column]
    if len(unusable := values.index[values <= 0]) and frequency_of(data.frame.index) == "Y":
        raise BmtError(f"{column} is zero or negative in {listing(unusable)}, so it has no log. Blank those years.")
    return Dataset(values.to_frame(PENALTY), labels={PENALTY: f"Penalties: {column}"}, source=data.source)


def data_saved_with(analysis: Analysis) -> Dataset | None:
    """The data on this computer that matches a saved analysis's checksum. The file itself is never asked for a path."""
    return next((data for data in _known_data() if not analysis.differences(data)), None)


def _known_data() -> Iterator[Dataset]:
    for vintage in [None, *list_vintages()]:
        with suppress(BmtError):
            yield (panel := bundled_data() if vintage is None else load_vintage(vintage))
            if vintage in (None, PAPER_VINTAGE):
                yield from (emissions_data(panel, levels=levels) for levels in (True, False))
