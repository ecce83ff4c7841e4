"""Results as a notebook shows them."""

import ast
import json
import pickle
import subprocess
import sys
from html import escape
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest

from bmtlib import Analysis, BmtError, Design, backtest, bmt, effect, lasso, simulate
from bmtlib.report.figures.figure_data import figure_data
from tests.pages.running import open_page, tables
from tests.samples import AWKWARD, awkwardly_named, correlated_sample, firms, quarterly, same_date

ROOT = Path(__file__).parents[2]
DATA = quarterly()
ANALYSIS = Analysis(target="y", horizon=1, first_train=55, methods=["bmt", "ocmt"], outlook_horizons=2, cause="x3")


def plotted(app):
    return [json.loads(chart.proto.spec) for chart in app.get("plotly_chart")]


def as_sent(figure):
    return json.loads(figure.to_json())


def test_a_selection_and_an_effect_plot_what_their_pages_show():
    session = {"analysis": ANALYSIS, "dataset": DATA}
    results, effects = ANALYSIS.select(DATA), ANALYSIS.effect(DATA)
    assert as_sent(results.plot()) in plotted(open_page("Select", **session))
    assert "x1 · Housing starts" in set(figure_data(results.plot(method="OCMT"))["label"])
    assert as_sent(ANALYSIS.responses(DATA).plot()) == plotted(open_page("Effect", **session))[0]
    on_the_page = plotted(open_page("Effect", **session, views={"effect tab": "One coefficient"}))
    assert as_sent(effects.plot()) == on_the_page[0]
    assert effects["BMT"].plot().data[0].x == pytest.approx(effects["BMT"].leftovers()[0])
    with pytest.raises(BmtError, match="method must be one of 'BMT', 'OCMT'"):
        results.plot(method="Lasso")


def test_a_backtest_and_an_outlook_show_what_their_page_shows():
    def tab(title, job, analysis=ANALYSIS):
        page = open_page("Forecast", analysis=analysis, dataset=DATA, views={"forecast tab": title})
        page.session_state[f"job {job}"].wait(60)
        return page.run()

    run, outlook = ANALYSIS.backtest(DATA), ANALYSIS.outlook(DATA)
    assert as_sent(run.plot()) in plotted(tab("Past forecasts", "backtest"))
    with_a_control = ANALYSIS.replace(trend=True)  # without one, the page leaves out "Controls only"
    assert tables(tab("Overview", "backtest", with_a_control))[0] in with_a_control.backtest(DATA)._repr_html_()
    on_the_page = plotted(tab("Overview", "outlook", ANALYSIS.replace(score_in_units=True)))[0]
    assert as_sent(outlook.plot())["data"] == on_the_page["data"][:-1]  # the page also rings the date that it scores
    assert outlook.plot(method="OCMT").data[-1].y[1:] == pytest.approx(outlook.loc["OCMT", "forecast"].tolist())
    assert type(outlook) is pd.DataFrame
    assert outlook.attrs["selected"]["BMT"][1] == ("x0",)


def test_results_from_matrices_show_their_numbers():
    y, X, Z = correlated_sample()
    fit, found = lasso(y, X, tuning="bic"), effect(y, Z["z"], X)
    assert set(fit.selected) == set(fit.plot().data[1].hovertext)
    assert f">{fit.params['x0']:.3f}***<" in fit._repr_html_()
    assert f">{found.estimate:.4f}<" in found._repr_html_()
    line = found.plot().data[1]
    assert np.diff(line.y) / np.diff(line.x) == pytest.approx(found.estimate)
    assert found.fit.plot().data[0].y == pytest.approx(y.to_numpy())


def test_a_panel_and_bare_arrays_plot():
    data = firms()
    found = Analysis(target="y", cause="d", unit_effects=True).effect(data)["BMT"]
    assert len(found.plot().data[0].x) == len(found.fit.plot().data[0].x) == len(data.frame)
    y, X, _ = (each.to_numpy() for each in correlated_sample())
    assert [label.text for label in bmt(y, X).plot().layout.annotations if label.x == 1] == ["0"]
    assert backtest(y, X, first_train=75).plot().data[0].y == pytest.approx(y[75:])


def test_names_and_warnings_stay_text():
    data = awkwardly_named()
    results = same_date(data, methods=["bmt"]).select(data)
    for html in (results._repr_html_(), results["BMT"]._repr_html_()):
        assert all(f">{escape(name)}<" in html for name in AWKWARD)
        assert "<i>" not in html
    levels = ANALYSIS.replace(target_transformation=1, candidates_in_levels=True).select(DATA)
    assert escape(f"Warning: {levels.warnings[0]}") in levels._repr_html_()


@pytest.fixture(scope="module")
def scores():
    designs = [Design(T=T, n=n, k=k) for k in (1, 2) for T in (40, 60) for n in (10, 20)]
    return simulate(designs, {"<b>": bmt, "oracle": "oracle"}, reps=2)


def test_a_simulation_plots_any_slice(scores):
    drawn = scores.plot(score="rmsfe", at={"k": 2})
    mine = scores[(scores["method"] == "<b>") & (scores["k"] == 2)].pivot(index="n", columns="T", values="rmsfe")
    assert drawn.data[0].z == pytest.approx(mine.to_numpy())
    assert [drawn.layout.title.text, drawn.layout.annotations[0].text] == ["With k = 2", "&lt;b&gt;"]
    assert scores.plot().layout.title.text == "With k = 1"
    assert scores.plot(view="surfaces", axes=["k", "T"]).layout.scene.xaxis.ticktext[0].startswith("k = ")
    assert simulate([Design(T=40, n=10)], {"bmt": bmt}, reps=2).plot().data[0].z.shape == (1, 1)
    for mistake, message in [({"at": {"k": 3}}, "No design has k = 3"), ({"axes": ["T"]}, "two different")]:
        with pytest.raises(BmtError, match=message):
            scores.plot(**mistake)


def test_a_simulation_is_still_a_plain_dataframe(scores):
    matplotlib.use("agg")
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(scores)), scores)
    assert b"bmtlib" not in pickle.dumps(scores)
    for axes in (scores.plot(x="T", y="mcc"), scores.plot.line(x="T", y="mcc"), scores[["mcc"]].plot()):
        assert axes.lines[0].get_ydata().tolist() == scores["mcc"].tolist()


def test_the_notebook_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    notebook, names = json.loads((ROOT / "docs" / "tour.ipynb").read_text(encoding="utf-8")), {}
    for cell in (cell for cell in notebook["cells"] if cell["cell_type"] == "code"):
        *statements, last = ast.parse("".join(cell["source"])).body
        exec(ast.unparse(statements), names)
        shown = eval(ast.unparse(last), names)
        assert shown.data if isinstance(shown, go.Figure) else "<table" in shown._repr_html_()
        assert cell["outputs"] == []
    assert (tmp_path / "regression.docx").exists()


def test_importing_the_library_loads_nothing_that_draws():
    code = "import sys, bmtlib; print(sorted({'plotly', 'matplotlib', 'docx', 'lxml'} & sys.modules.keys()))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).strip() == "[]"
