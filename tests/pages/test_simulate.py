import pytest

from tests.pages.running import open_page, ran, tables, words

TABS = ["Surfaces", "Heat maps", "Relative RMSE", "Summary"]


def own_run(**typed):
    session = {f"own {name}": value for name, value in ({"reps": 3} | typed).items()}
    return open_page("Simulate", views={"simulation source": "own"}, **session)


def test_it_opens_on_the_stored_run():
    app = open_page("Simulate")
    assert "inferred" in words(app)
    assert "MCC runs from" in words(app)
    assert "--reps 500 --seed 0" in app.code[0].value


@pytest.mark.parametrize("tab", [*TABS, "Beside the paper"])
def test_every_tab_warns_of_saturation(tab):
    views = {"score": "rmse_selected", "stored First axis": "vif", "stored Second axis": "pi", "stored at k": 1}
    app = open_page("Simulate", views=views | {"stored tab": tab})
    assert app.get("plotly_chart") or "Mean rank" in "".join(tables(app))
    assert "nearly as many variables as rows" in words(app)


@pytest.mark.parametrize(
    "typed", [{"T": "40", "vif": "1"}, {"T": "40", "errors": ["normal", "student"], "r2": ".3,.6"}]
)
def test_an_own_run_shows_in_every_tab(typed):
    app = own_run(**typed)
    app.session_state["job simulation"].wait(60)
    for tab in TABS:
        app.session_state["own tab"] = tab
        assert ran(app).get("plotly_chart") or "Mean rank" in "".join(tables(app))
        assert not app.error


def test_new_settings_wait_for_run():
    app = own_run(T="40")
    assert "press Run" in words(ran(app.text_input(key="own T").set_value("40, 50")))
    assert "press Run" not in words(ran(app.text_input(key="own T").set_value("many")))
    ran(app.text_input(key="own T").set_value("40, 50"))
    assert "6 designs" in words(ran(next(button for button in app.button if button.label == "Run").click()))


@pytest.mark.parametrize(
    ("typed", "reason"),
    [
        ({"n": "7"}, "need at least 8"),
        ({"vif": "0.5"}, "vif must be at least 1"),
        ({"T": "many"}, "T must be a whole number"),
        ({"alpha": " "}, "is blank"),
        ({"methods": []}, "at least one method"),
        ({"reps": 1_000_000}, "the page allows 20"),
        ({"n": "5000"}, "the page allows 250,000"),
        (dict.fromkeys(["T", "n"], ",".join(map(str, range(20, 50)))), "the limit here is 400"),
        ({"settings": {"bmt": {"p": 2.0}}}, "p must be a number"),
    ],
)
def test_a_run_is_refused_with_the_reason(typed, reason):
    app = own_run(**typed)
    if "job simulation" in app.session_state:
        app.session_state["job simulation"].wait(60)
    assert reason in words(ran(app))
    assert app.error
