import io
import json
import warnings
import zipfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bmtlib import Analysis, BmtError, Method
from bmtlib.analysis.choices.storage import DataChangedWarning
from bmtlib.report.export.package import open_saved, saved
from tests.samples import edited, quarterly

FIXTURES = Path(__file__).parents[1] / "release_1"
DATA = quarterly()
EVERY_CHOICE = Analysis(
    target="y",
    target_transformation=5,
    horizon=2,
    start="2001Q1",
    end="2016",
    holdout=0.25,
    controls=["x1"],
    target_lags=1,
    lagged_controls={"x2": [1, 2]},
    trend=True,
    seasonal=True,
    pulses=["2008Q4"],
    steps=["2005"],
    components=1,
    candidates=["x0", "x3", "x4", "x5", "x6", "x10"],
    groups=["Even", "Odd"],
    search="x",
    exclude_groups=["Ungrouped"],
    exclude_containing=["10"],
    exclude=["x6"],
    candidate_lags=1,
    candidates_in_levels=True,
    transformations={"x1": 2},
    missing_limit=0.1,
    outlier_limit=8.0,
    methods=[
        Method("bmt", p=0.1, cov="hac", hac_lags=2),
        "ocmt",
        Method("lasso", label="Mine", seed=7),
        "adaptive_lasso",
    ],
    window="rolling",
    first_train=45,
    refit_every=2,
    seed=3,
)


def test_version_1_files_open_whole():
    """These files were written by the first release. Never rewrite them: migrate instead."""
    assert Analysis.load(FIXTURES / "analysis.json") == EVERY_CHOICE
    analysis, data = open_saved((FIXTURES / "package.zip").read_bytes())
    assert (analysis, analysis.differences(data), data.source) == (EVERY_CHOICE, [], "test")
    with zipfile.ZipFile(FIXTURES / "package.zip") as package:
        stored = pd.read_csv(package.open("tables/scores.csv"))
    assert analysis.select(data).scores["rmsfe"].tolist() == pytest.approx(stored["RMSFE"].tolist())


def test_a_round_trip_keeps_every_choice_and_seed(tmp_path):
    EVERY_CHOICE.save(tmp_path / "a.json", data=DATA)
    document = json.loads((tmp_path / "a.json").read_text())
    assert Analysis.load(tmp_path / "a.json") == EVERY_CHOICE
    assert (document["version"], document["data"]["source"], document["data"]["checksum"]) == (4, "test", DATA.checksum)
    assert [method["settings"].get("seed") for method in document["analysis"]["methods"]] == [0, 0, 7, 0]


def test_other_data_gives_a_warning_that_says_what_differs():
    def revise(frame):
        frame.iloc[5, 4] += 1

    analysis = Analysis.load(io.BytesIO(saved(Analysis(target="y"), DATA)))
    assert analysis.differences(DATA) == []
    other = replace(edited(DATA, revise), codes={**DATA.codes, "x1": 2})
    with pytest.warns(DataChangedWarning, match=r"other values \(1\): x3\. .*another transformation \(1\): x1"):
        analysis.select(other)
    shorter = replace(DATA, frame=DATA.frame[:-1].rename(columns={"x5": "new"}), codes={})
    assert analysis.differences(shorter)[1:4] == [
        "It had 70 rows, 2000Q1 to 2017Q2; this has 69 rows, 2000Q1 to 2017Q1.",
        "Series no longer there (1): x5.",
        "New series (1): new.",
    ]


def zipped(**files):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


GOOD = saved(EVERY_CHOICE, DATA)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (GOOD.replace(b'"version": 4', b'"version": 5'), "format version 5; this bmtlib reads up to 4. Upgrade"),
        (GOOD[:300], "not valid JSON"),
        (b"", "not valid JSON"),
        (b"[" * 100_000, "not valid JSON"),
        (b'{"a": 1}', "not an analysis saved by bmtlib"),
        (GOOD.replace(b'"horizon": 2', b'"horizon": "2"'), "damaged: horizon must be a whole number"),
        (GOOD.replace(b'"horizon"', b'"horizons"'), r"unknown choices \(horizons\)"),
        (GOOD.replace(b'"name": "bmt"', b'"name": "os.system"'), "damaged: The method must be one of"),
        (GOOD.replace(b'"p": 0.1', b'"p": "0.1"'), "damaged: .*p must be"),
        (zipped(readme="hello"), "not a replication package"),
        (zipped(**{"analysis.json": GOOD, "data.csv": "x"})[:-30], "damaged or cut off"),
    ],
    ids=range(11),
)
def test_a_newer_or_damaged_file_is_refused_with_the_reason(content, message):
    with pytest.raises(BmtError, match=message):
        open_saved(content)


JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=4,
)


@given(st.data(), JSON_VALUES)
def test_any_wrong_entry_is_a_clear_error_or_harmless(draw, value):
    document = json.loads(GOOD)
    method = document["analysis"]["methods"][0]
    part = draw.draw(st.sampled_from([document, document["analysis"], document["data"], method, method["settings"]]))
    part[draw.draw(st.sampled_from(sorted(part)))] = value
    with suppress(BmtError), warnings.catch_warnings():
        warnings.simplefilter("ignore", DataChangedWarning)
        analysis = open_saved(json.dumps(document).encode())[0]
        assert analysis.replace(methods=analysis.methods[:1]).select(DATA).sample.X.size
