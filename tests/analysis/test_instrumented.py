"""An Analysis with instruments, and with weights in an effect."""

import numpy as np
import pandas as pd
import pytest

import bmtlib
from bmtlib import Analysis, BmtError, Dataset
from bmtlib.report.export.package import Replication
from bmtlib.stepwise import finished
from bmtlib.teaching.examples import institutions
from tests.samples import panel_of, series_of, survey_weights
from tests.selection.test_instruments import small

y, d, X, Z = small()
FRAME = pd.concat([y, d, X, Z], axis=1)
BASE = Analysis(target="y", cause="d", instruments=["z0"], methods=["bmt"])


def same(first, second):
    return (first.estimate, first.std_error) == pytest.approx((second.estimate, second.std_error))


def test_it_is_the_function_on_the_sample_and_stands_beside_least_squares():
    found = BASE.effect(Dataset(FRAME))
    assert same(found["BMT"], bmtlib.effect(y, d, X, instruments=Z))
    assert found.sample.removed["an instrument"] == ["z0"]
    assert found.sample.controls.columns.tolist() == ["d"]
    assert found.table.at["Least squares, BMT's controls", "estimate"] == found["BMT"].least_squares.estimate
    assert found.table.at["Instrumented, no controls", "estimate"] == pytest.approx(y.cov(Z["z0"]) / d.cov(Z["z0"]))
    assert found.warnings == []
    assert f"first-stage F of z0 is {found['BMT'].first_stage_f:.3g}" in repr(found)


def test_with_a_panels_effects_and_clusters_and_weights():
    weights = survey_weights(400)
    analysis = BASE.replace(unit_effects=True, date_effects=True, weights="w")
    found = analysis.effect(panel_of(FRAME.assign(w=weights), 5))["BMT"]
    groups = np.column_stack([y.index // 5, y.index % 5])
    assert same(found, bmtlib.effect(y, d, X, instruments=Z, absorb=groups, clusters=groups[:, 0], weights=weights))


def test_instruments_are_dated_with_the_cause():
    later = FRAME.assign(y=y.shift(2))
    found = BASE.replace(cause_lag=2, exclude=["y"]).effect(series_of(later))["BMT"]
    assert same(found, bmtlib.effect(y[:-2], d[:-2], X[:-2], instruments=Z[:-2]))


def test_a_category_becomes_its_dummies():
    judge = np.digitize(Z["z0"], [-0.5, 0.5])
    data = Dataset(FRAME.assign(z0=judge), categories={"z0": {0: "Ames", 1: "Bell", 2: "Cole"}})
    found = BASE.effect(data)["BMT"]
    assert found.instruments == ["z0: Bell", "z0: Cole"]
    assert same(found, bmtlib.effect(y, d, X, instruments=np.column_stack([judge == 1, judge == 2])))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"instruments": ["d"]}, "d is the cause"),
        ({"instruments": ["y"]}, "y is the target"),
        ({"controls": ["z0"]}, "z0 is a control"),
        ({"instruments": ["flat"]}, "flat is constant"),
        ({"instruments": ["gone"]}, "no gone, named as an instrument"),
        ({"instruments": ["z0", "twin"]}, "twin is a linear function of z0"),
        ({"instruments": ["big"], "new_series": {"big": ("above", "d", 0)}}, "big is made from the cause"),
        ({"instruments": ["n0", "n1", "n2", "n3"]}, "None of the 4 instruments enters"),
    ],
)
def test_bad_instruments_are_named(changes, message):
    noise = pd.DataFrame(np.random.default_rng(3).normal(size=(400, 4))).add_prefix("n")
    with pytest.raises(BmtError, match=message):
        BASE.replace(**changes).effect(Dataset(FRAME.join(noise).assign(flat=1.0, twin=2 * Z["z0"])))


def test_a_pinned_table_says_which_column_is_instrumented():
    columns = BASE.replace(pinned=[BASE.replace(instruments=())]).side_by_side(Dataset(FRAME), effect=True)
    notes = bmtlib.compare(columns).notes
    assert [note[:30] for note in notes if "first-stage F" in note] == ["(2) instruments d with z0 (fir"]


def test_the_example_warns_of_its_weak_first_stage():
    found = institutions.specification().effect(institutions.data())
    assert (found["BMT"].estimate, found["BMT"].std_error) == pytest.approx((0.8101655, 0.2743914), abs=5e-8)
    assert [warning.kind for warning in found.warnings] == ["weak instruments"]
    assert "Anderson-Rubin" in found.warnings[0].text
    assert not institutions.specification("None").effect(institutions.data()).warnings


@pytest.mark.long
def test_the_report_says_how_and_its_script_repeats_it():
    work = finished(Replication(institutions.specification().replace(weights="Mort"), institutions.data()))
    assert "weights='Mort'" in work.script
    assert "instruments=['logMort']" in work.script
    assert "Spindler, M. (2015)" in work.document.to_html()
