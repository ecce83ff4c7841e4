"""What is known of FRED-QD's and FRED-MD's series: a short label, a group and the published code."""

import csv
from collections.abc import Iterable
from functools import cache

from bmtlib.paths import BUNDLED

# Each old name leads straight to the latest one. Some mark a change of source as well (VXO gave way to VIX).
RENAMED = {
    "AMBSLREAL": "BOGMBASEREALx",
    "AMBSLREALx": "BOGMBASEREALx",
    "M1REALx": "M1REAL",
    "M2REALx": "M2REAL",
    "MORTG": "MORTGAGE30US",
    "MZMREALx": "MZMREAL",
    "NNBTASQ027Sx": "TABSNNBx",
    "NNBTILQ027SBDIx": "TLBSNNBBDIx",
    "NNBTILQ027Sx": "TLBSNNBx",
    "TWEXMMTH": "TWEXAFEGSMTHx",
    "VXOCLSX": "VIXCLSx",
    "VXOCLSx": "VIXCLSx",
}


def labels(names: Iterable[str]) -> dict[str, str]:
    return _look_up(names, "label")


def groups(names: Iterable[str]) -> dict[str, str]:
    return _look_up(names, "group")


def codes(names: Iterable[str], *, monthly: bool = False) -> dict[str, int]:
    """FRED-QD's code for each known name, or FRED-MD's; the other's where only one of them has the series."""
    names = list(names)
    quarterly_codes = _look_up(names, "quarterly_code")
    monthly_codes = _look_up(names, "monthly_code")
    found = quarterly_codes | monthly_codes if monthly else monthly_codes | quarterly_codes
    return {name: int(code) for name, code in found.items()}


def _look_up(names: Iterable[str], field: str) -> dict[str, str]:
    entries = _entries()
    return {name: entries[name][field] for name in names if name in entries and entries[name][field]}


@cache
def _entries() -> dict[str, dict[str, str]]:
    with (BUNDLED / "catalogue.csv").open(encoding="utf-8", newline="") as file:
        entries = {row["name"]: row for row in csv.DictReader(file)}
    entries["VXOCLSX"] = entries["VXOCLSx"]
    return {old: entries[new] for old, new in RENAMED.items()} | entries
