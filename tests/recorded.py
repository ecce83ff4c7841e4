"""Compares a program's results with those that an earlier release gave."""

import json
from collections.abc import Mapping

import numpy as np
import pandas as pd
import pytest


def plain(value):
    if isinstance(value, pd.DataFrame):
        return {"index": plain(value.index), "columns": {str(name): plain(value[name].tolist()) for name in value}}
    if isinstance(value, pd.Series):
        return {"index": plain(value.index), "values": plain(value.tolist())}
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | np.ndarray | pd.Index):
        return [plain(each) for each in value]
    value = value.item() if isinstance(value, np.generic) else value
    if pd.isna(value):
        return None
    return value if isinstance(value, bool | int | float) else str(value)


def differences(found, recorded, place):
    if isinstance(recorded, dict) and isinstance(found, dict):
        for key, each in recorded.items():
            yield from differences(found.get(key, "(absent)"), each, f"{place}/{key}")
    elif isinstance(recorded, list) and isinstance(found, list) and len(found) == len(recorded):
        for number, pair in enumerate(zip(found, recorded, strict=True)):
            yield from differences(*pair, f"{place}/{number}")
    elif found != (pytest.approx(recorded, rel=1e-6, abs=1e-12) if isinstance(recorded, float) else recorded):
        yield f"{place}: {found!r}, but the release gave {recorded!r}"


def check(record, part, *arguments):
    recorded = json.loads(record.read_text(encoding="utf-8"))[part.__name__]
    found = list(differences(plain(part(*arguments)), recorded, part.__name__))
    assert not found, "\n".join(found)
