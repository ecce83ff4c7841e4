"""A join is still a join after a reload."""

from tests.pages.running import open_page, ran
from tests.pages.test_keeping import after_a_reload

SALES = b"quarter,sales\n" + "".join(f"{2001 + n // 4}Q{n % 4 + 1},{n}\n" for n in range(14)).encode()
COSTS = b"year,costs\n2001,3\n2002,5\n2003,4\n2004,8\n"


def test_its_sources_and_options_return_and_can_be_changed():
    app = open_page("Data")
    for name, content in [("sales", SALES), ("costs", COSTS)]:
        app = ran(app.file_uploader[0].set_value([(name, content, "text/csv")]))
    app = ran(app.multiselect(key="sources in use").select("sales"))
    app = ran(app.selectbox(key="join how sales").set_value("sum"))
    app = ran(app.checkbox(key="join keep_incomplete").check())

    work = {name: app.session_state[name] for name in ("dataset", "analysis", "sources", "joins")}
    app = open_page("Data", **after_a_reload(**work).session_state.to_dict())
    assert app.multiselect(key="sources in use").value == ["costs", "sales"]
    assert app.selectbox(key="join how sales").value == "sum"
    app = ran(app.selectbox(key="join how sales").set_value("mean"))
    assert app.session_state["dataset"].frame["sales"].tolist() == [1.5, 5.5, 9.5, 12.5]
