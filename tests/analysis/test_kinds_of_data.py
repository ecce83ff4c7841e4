"""New series, categories, panels and effects, through an Analysis."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose, assert_array_equal

from bmtlib import Analysis, BmtError, Dataset, Method, effect
from bmtlib.analysis.adapting import adapted, starter
from bmtlib.report.export.package import Replication, open_saved, package_zip, saved
from bmtlib.stepwise import finished
from bmtlib.teaching.examples import castle, growth
from bmtlib.teaching.lessons import confounding
from tests.samples import edited, firms, quarterly, survey

PANEL = Analysis(target="y", unit_effects=True, date_effects=True, methods=[Method("bmt", cov="cluster")])


def test_new_series_come_from_the_files_values_in_order():
    recipes = {"gap": ("difference", "x1", "x2"), "both": ("sum", "gap", "x2"), "ratio": ("ratio", "x1", "gap")}
    recipes |= {"high": ("above", "x1", 100), "__import__('os')": ("product", "x1", "high")}
    analysis, L = Analysis(target="y", new_series=recipes, transformations={"both": 2}), quarterly().frame
    sample, high = analysis.sample(quarterly()), (L["x1"] > 100) * 1.0
    expected = [L["x1"] - L["x2"], L["x1"].diff(), L["x1"] / (L["x1"] - L["x2"]), high, L["x1"] * high]
    assert_allclose(sample.X[list(recipes)].T, [each[1:] for each in expected], atol=1e-12)
    assert sample.labels["gap"] == "x1 − x2"
    assert Analysis.load(io.BytesIO(saved(analysis, quarterly()))) == analysis


def test_a_new_target_is_not_explained_by_its_own_parts_and_can_be_forecast():
    analysis = Analysis(target="gap", new_series={"gap": ("difference", "x1", "x2"), "wide": ("above", "gap", 0)})
    assert analysis.sample(quarterly()).removed["makes the target, or is made from it"] == ["x1", "x2", "wide"]
    made = replace(quarterly(), frame=quarterly().frame.eval("gap = x1 - x2").assign(wide=lambda f: (f.gap > 0) * 1.0))
    assert analysis.outlook(quarterly(), horizons=2).equals(analysis.replace(new_series={}).outlook(made, horizons=2))
    assert adapted(analysis, survey())[0].new_series == {}


@pytest.mark.parametrize(
    ("recipe", "message"),
    [
        ({"a": ("power", "age", "age")}, "The operation of a must be one of"),
        ({"a": ("above", "age", "age")}, "takes a series and a number"),
        ({"a": "age + 1"}, "takes a name and a recipe"),
        ({"a": ("sum", "age", "nope")}, "made from nope, which the data lacks"),
        ({"a": ("sum", "age", "job")}, "codes are categories"),
        ({"age": ("sum", "age", "age")}, "has a series age already"),
    ],
)
def test_a_bad_recipe_is_refused(recipe, message):
    with pytest.raises(BmtError, match=message):
        Analysis(target="wage", new_series=recipe).sample(survey())


def test_a_category_enters_as_named_dummies_never_as_codes():
    results = starter(survey()).replace(target="wage", methods=["bmt"]).select(survey())
    assert results.sample.X.columns.tolist() == [
        "job: Clerk",
        "job: Manager",
        "job: Driver",
        "union: yes",
        "age",
        "tenure",
    ]
    assert results["BMT"].selected == ["job: Manager", "age"]
    fit = Analysis(target="wage", controls=["job"], candidates=["age"]).select(survey())["BMT"]
    assert fit.params.index.tolist() == ["const", "job: Manager", "job: Driver", "age"]
    assert_allclose(fit.params, smf.ols("wage ~ C(job) + age", survey().frame).fit().params)


def test_a_level_that_the_sample_lacks_has_no_dummy():
    def no_clerks(frame):
        frame.loc[frame["job"] == 1, "wage"] = np.nan

    assert Analysis(target="wage", controls=["job"]).sample(edited(survey(), no_clerks)).controls.shape[1] == 1
    assert "1 for “yes”" in " ".join(Analysis(target="union").sample(survey()).notes)
    with pytest.raises(BmtError, match="job has 3 categories"):
        Analysis(target="job").sample(survey())


def test_squares_and_products():
    X = Analysis(target="wage", candidates=["age", "tenure", "job"], interactions=True).sample(survey()).X
    assert X.shape[1] == 5 + 3 + 3 * 2
    assert_array_equal([X["age²"], X["job: Clerk × age"]], [X["age"] ** 2, X["job: Clerk"] * X["age"]])
    with pytest.raises(BmtError, match="With their squares and products, 2,999 candidates would fill"):
        Analysis(target="0", interactions=True).sample(Dataset(pd.DataFrame(np.ones((30, 3000)))))


def test_a_panels_lags_stay_inside_its_units_and_its_effects_are_dummies():
    results, frame = PANEL.replace(target_lags=1, methods=["bmt"]).select(firms()), firms().frame
    lag = frame["y"].unstack(0).shift().T.stack().reindex(frame.index)
    table = (
        frame.assign(lag=lag, retail=(frame["sector"] == 3) * 1.0).dropna().rename_axis(["firm", "year"]).reset_index()
    )
    assert set(results["BMT"].selected) == {"x0", "d", "sector: Retail"}
    theirs = smf.ols("y ~ lag + d + x0 + retail + C(firm) + C(year)", table.astype({"year": str})).fit()
    ours = results["BMT"].tidy().loc[["y(t-1)", "d", "x0", "sector: Retail"]]
    assert_allclose(ours.iloc[:, :2].T, [theirs.params[-4:], theirs.bse[-4:]], rtol=1e-8)
    assert [(each.kind, each.remedy) for each in results.warnings] == [("short panel", None)]
    assert PANEL.replace(target_lags=1).select(firms(years=32)).warnings == []


def test_the_checks_on_a_panel_keep_its_clusters():
    trust, fit = PANEL.trust(firms()), PANEL.select(firms())["BMT"]
    assert trust.variants().index.tolist() == ["classical", "hc1", "hc3", "cluster"]
    assert trust.stability(reps=20).at[fit.selected[0], "share"] > 0.9
    assert trust.placebo(reps=100) < 0.15
    for selected, lower, upper in trust.ranges("p").to_numpy():
        for p in (lower + 1e-4, upper - 1e-4):
            assert tuple(PANEL.sample(firms()).fit(PANEL.methods[0], p=p).selected) == selected


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: PANEL.backtest(firms()), "whole panel cannot be forecast"),
        (lambda: PANEL.outlook(firms()), "whole panel cannot be forecast"),
        (lambda: PANEL.select(quarterly()), "need a panel"),
        (lambda: PANEL.replace(effects=["sector"]).select(firms()), "At most two sets"),
        (lambda: PANEL.replace(holdout=2).select(firms()), "cannot forecast held-out rows"),
        (lambda: PANEL.replace(find_breaks=True).select(firms()), "for one time series"),
        (lambda: PANEL.replace(methods=[Method("bmt", cov="hac")]).select(firms()), "from one unit of the panel"),
        (lambda: Analysis(target="wage", effects=["job"]).backtest(survey()), "cannot use absorbed effects"),
        (lambda: PANEL.effect(firms()), "No cause is named"),
        (lambda: PANEL.replace(cause="y").effect(firms()), "both the target and the cause"),
        (lambda: PANEL.replace(cause="sector").effect(firms()), "3 of its categories"),
        (lambda: Analysis(target="wage", cause="union", effects=["union"]).effect(survey()), "explained wholly"),
        (lambda: Dataset(pd.concat([firms().frame, firms().frame[:1]])), "firm 0.*200|200.*firm 0"),
    ],
)
def test_what_cannot_work_is_refused_with_the_reason(call, message):
    with pytest.raises(BmtError, match=message):
        call()


def test_an_effect_on_a_panel():
    found = PANEL.replace(cause="d").effect(firms())
    assert found.table.index.tolist() == [
        "No controls",
        "All candidates",
        "BMT, for the target alone",
        "BMT, double selection",
    ]
    assert found.table.at["No controls", "lower"] > 0.5
    lower, upper = found["BMT"].conf_int()
    assert (lower < 0.5 < upper, found["BMT"].for_cause.selected, found["BMT"].fit.cov) == (
        True,
        ["x0"],
        "clustered (40 clusters)",
    )
    assert PANEL.replace(cause="d", cause_lag=1).effect(firms())["BMT"].cause == "d(t-1)"


def test_poorer_countries_catch_up_once_controls_are_chosen():
    found = growth.specification().effect(growth.data())
    assert found["BMT"].for_target.selected == ["EquipInv", "Confucian", "Buddha"]
    assert found["BMT"].for_cause.selected == ["LifeExp", "CivlLib"]
    assert (round(found["BMT"].estimate, 7), round(found["BMT"].std_error, 7)) == (-0.0134912, 0.0035758)
    assert round(found.table.at["No controls", "estimate"], 7) == 0.0043642


def test_the_bundled_state_panel():
    plain = castle.specification().effect(castle.data()).table.loc["No controls"]
    assert plain[["estimate", "std_error"]].round(7).tolist() == [0.0693984, 0.0558596]  # as pyfixest 0.60 prints


@pytest.mark.long
@pytest.mark.parametrize(("for_y", "for_d", "alone"), [(0.2, 0.8, 0.07), (0.5, 0.5, 0.88), (0.8, 0.8, 0.72)])
def test_double_selection_covers(for_y, for_d, alone):
    covers = confounding.estimates(for_y, for_d, 0, 1000).groupby("way")["covers"].mean()
    rng, method = np.random.default_rng(0), Method("lasso", tuning="plugin")
    intervals = np.array([effect(*confounding.draw(for_y, for_d, rng), method=method).conf_int() for _ in range(1000)])
    plug_in = np.mean((intervals[:, 0] <= 0.5) & (intervals[:, 1] >= 0.5))
    print(covers.to_dict(), plug_in)
    assert min(covers[confounding.DOUBLE], plug_in) >= 0.92
    assert covers[confounding.ALONE] == pytest.approx(
        alone, abs=3 * (alone * (1 - alone) * (1 / 400 + 1 / 1000)) ** 0.5
    )


@pytest.mark.parametrize(
    ("analysis", "data"),
    [
        (PANEL.replace(cause="d", methods=[Method("ocmt", cov="cluster")]), firms()),
        (Analysis(target="wage", cause="union", methods=["ocmt"], refit_every=30), survey()),
    ],
    ids=["panel", "survey"],
)
def test_a_package_keeps_the_data_and_its_script_gives_the_effect(analysis, data, tmp_path, monkeypatch, capsys):
    work = finished(Replication(analysis, data))
    reopened, kept = open_saved(package_zip(work))
    assert (reopened, kept.checksum, kept.categories, kept.row_names) == (
        analysis,
        data.checksum,
        data.categories,
        data.row_names,
    )
    (tmp_path / "data.csv").write_bytes(data.to_csv())
    monkeypatch.chdir(tmp_path)
    exec(work.script, {})
    assert analysis.effect(data).table.to_string() in capsys.readouterr().out
