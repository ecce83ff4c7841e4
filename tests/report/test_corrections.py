"""Work stored by an earlier release says why its numbers may have changed."""

import io
import json
import warnings

import numpy as np
import pytest

from bmtlib import Analysis, Dataset, Method
from bmtlib.analysis.corrections import CORRECTIONS, CorrectedResultWarning
from bmtlib.analysis.link import Link
from tests.pages.running import open_page, ran, words
from tests.pages.test_keeping import after_a_reload, follow
from tests.release_2 import program
from tests.release_2.program import STORED
from tests.samples import normals, panel_of, series_of

LAGGED = "now dated with the lagged cause"
LOGIT = [Method("bmt", family="logit")]
RNG = np.random.default_rng(0)
FRAME = normals(RNG, 600).assign(y=RNG.normal(size=600), d=RNG.normal(size=600), first=np.arange(600) < 20)
FRAME["rare"] = (np.arange(600) % 40 == 30) * 1.0
FRAME["flag"] = np.isin(np.arange(600), [30, 70, 71, 72]) * 1.0
PLAIN = Analysis(target="y", cause="d", candidates=["x0", "x1"], methods=["bmt"])
SERIES = series_of(FRAME)
UNDATED = Dataset(FRAME)
WITH_ONE_SHORT_UNIT = Dataset(panel_of(FRAME, 10).frame.iloc[9:])


def stored(analysis, known):
    file = io.BytesIO()
    analysis.save(file)
    document = json.loads(file.getvalue())
    if known is None:
        del document["corrections"]
    return Analysis.load(io.BytesIO(json.dumps(document).encode()))


CASES = {
    "averaged too": (PLAIN.replace(horizon=4, average=True, pulses=["1990Q1"]), SERIES),
    "made from": (PLAIN.replace(cause="p", new_series={"p": ("product", "x0", "x1")}), UNDATED),
    LAGGED: (PLAIN.replace(pinned=[PLAIN.replace(cause_lag=2)]), SERIES),
    "outlier limit": (PLAIN.replace(outlier_limit=4), UNDATED),
    "few clusters": (PLAIN.replace(cause="first"), panel_of(FRAME, 10)),
    "alone in their group": (PLAIN.replace(unit_effects=True), WITH_ONE_SHORT_UNIT),
    "likelihood-ratio test": (Analysis(target="rare", candidates=["flag", "x0"], methods=LOGIT), UNDATED),
    "never varies": (Analysis(target="rare", controls=["first"], candidates=["x0"], methods=LOGIT), UNDATED),
    "change in probability": (Analysis(target="rare", controls=["flag"], candidates=["x0"], methods=LOGIT), UNDATED),
}


@pytest.mark.parametrize("reason", CASES)
def test_each_correction_is_told_to_earlier_work_alone(reason):
    analysis, data = CASES[reason]
    with pytest.warns(CorrectedResultWarning, match=reason):
        stored(analysis, None).sample(data)
    with warnings.catch_warnings(action="error"):
        stored(analysis, len(CORRECTIONS)).sample(data)


@pytest.mark.parametrize("data", [SERIES, UNDATED, panel_of(FRAME, 10)])
def test_work_that_no_correction_can_touch_is_told_nothing(data):
    assert stored(PLAIN.replace(cause=None), None).corrections(data) == []


def test_the_notice_follows_from_the_choices_alone_and_says_may_differ():
    notice = stored(PLAIN.replace(cause_lag=2), None).corrections(Dataset(FRAME[["flag"]]))
    assert "may differ" in notice[0]
    assert LAGGED in " ".join(notice)


def test_a_file_of_release_2_on_a_page():
    app = open_page("Select", dataset=program.stored_data("breaks"), analysis=Analysis(target="y", methods=["bmt"]))
    file = ("breaks.json", (STORED / "breaks.json").read_bytes(), "application/json")
    assert LAGGED in words(ran(app.file_uploader(key="saved work").set_value(file)))
    assert Link.to(app.session_state["analysis"], program.stored_data("breaks")).to_plain()["corrections"]


def test_a_link_of_release_2():
    assert LAGGED in words(follow((STORED / "breaks.link").read_text().strip(), dataset=program.stored_data("breaks")))


def test_a_browsers_record_of_release_2():
    kept = json.loads((STORED / "browser-panel.json").read_text())
    record = json.loads(kept["record"])
    record["work"]["analysis"] = {
        "target": "y",
        "cause": "d",
        "cause_lag": 1,
        "methods": record["work"]["analysis"]["methods"],
    }
    restored = after_a_reload(kept=(json.dumps(record), kept["files"]))
    assert LAGGED in words(open_page("Data", **restored.session_state.to_dict()))
