"""Whatever is clicked, in whatever order, no page raises."""

import os
import random

import numpy as np
import pandas as pd
import pytest

from bmtlib import Dataset, bundled_data
from bmtlib.analysis.adapting import starter
from bmtlib.analysis.choices.compatibility import repaired
from bmtlib.analysis.choices.derived import with_settings
from bmtlib.paths import DASHBOARD
from bmtlib.teaching.examples import recession
from tests.pages.running import open_page, ran
from tests.samples import awkwardly_named, firms, long, survey

YEARS = pd.period_range("2018", periods=6, freq="Y")
DATA = {
    "bundled": bundled_data,
    "tiny": lambda: Dataset(
        pd.DataFrame({"a": [1, 3, 2, 5, 4, 7], "b": [2, 1, None, 4, 0, 6], "c": 1}, YEARS), source="tiny"
    ),
    "undated": lambda: Dataset(awkwardly_named().frame[:40].reset_index(drop=True), source="undated"),
    "panel": firms,
    "survey": survey,
    "yes or no": lambda: Dataset(recession.data().frame.iloc[:120, :9], source="yes or no"),
}
PAGES = sorted(path.stem for path in (DASHBOARD / "pages").glob("*.py") if path.stem != "Home")  # Home has no widgets
USING_DATA = ("Data", "Select", "Effect", "Forecast")
TEXTS = ["", "1", "0.5, 2", "-3", "a", "**a**", "CPI, money", "[", "1e400"]
LEFT_ALONE = ("Download it", "Search", "Fetch", "Forget everything")  # they go online, or drop the data under test
NUMBERS = {int: [0, 1, 2, 3, 12, 50, -1], float: [0.0, 0.01, 0.5, 3.0, -1.0]}


def choose(app, widget, rng):
    """Send an option's label as the browser does. AppTest's own setters need the value behind the label."""
    states = app._tree.get_widget_states()
    state = next(each for each in states.widgets if each.id == widget.id)
    several = widget.type == "multiselect" or isinstance(widget.value, list)
    labels = rng.sample(list(widget.options), min(rng.randint(0, 2), len(widget.options)) if several else 1)
    if widget.type in ("selectbox", "radio"):
        state.string_value = labels[0]
    else:
        state.string_array_value.data[:] = labels
    app._run(states, timeout=120)


def touch(app, rng):
    """Use one widget at random."""
    buttons = [button for button in app.button if button.label not in LEFT_ALONE and "Play" not in button.label]
    lists = [*app.selectbox, *app.radio, *app.select_slider, *app.multiselect, *app.pills, *app.segmented_control]
    widgets = [*lists, *app.checkbox, *app.number_input, *app.slider, *app.text_input, *buttons]
    widget = rng.choice([each for each in widgets if not each.disabled])
    if any(widget is each for each in lists):
        choose(app, widget, rng)
    elif widget.type == "button":
        widget.click().run()
    elif widget.type == "checkbox":
        widget.set_value(not widget.value).run()
    elif widget.type == "text_input":
        widget.set_value(rng.choice(TEXTS)).run()
    else:
        kind = int if widget.proto.data_type == widget.proto.INT else float
        widget.set_value(kind(np.clip(rng.choice(NUMBERS[kind]), widget.min, widget.max))).run()
    return widget.label


WALKS = [(title, data) for title in PAGES for data in DATA if data == "bundled" or title in USING_DATA]


@pytest.mark.parametrize(
    ("title", "data", "steps"),
    [long(title, "bundled", 9) for title in PAGES] + [long(*walk, 60) for walk in WALKS],
)
def test_no_page_ever_raises(title, data, steps):
    rng, trail = random.Random(f"{title} {data} {os.environ.get('BMTLIB_WALK_SEED', '')}"), []
    dataset = DATA[data]()
    cause = dataset.frame.columns[1] if title == "Effect" else None
    analysis = starter(dataset).replace(cause=cause)
    app = open_page(
        title,
        dataset=dataset,
        analysis=repaired(with_settings(analysis, {"family": "logit"}), dataset)
        if data == "yes or no" and not cause
        else analysis,
    )
    for step in range(steps):
        if app.tabs:
            tab = app.session_state[f"{title.lower()} tab"] = app.tabs[step % len(app.tabs)].label
            trail.append(f"tab {tab}")
            ran(app, wait=False)
        before = app.session_state["analysis"] if title in ("Select", "Effect", "Forecast") else None
        trail.append(touch(app, rng))
        assert not app.exception, (trail, app.exception[0].value, app.exception[0].stack_trace)
        assert not any("unexpected" in error.value for error in app.error), trail
        if before and not app.tabs:  # a user would undo the choice that left no sample
            app.session_state["analysis"] = before
            ran(app, wait=False)
        if title == "Examples":
            ran(app.switch_page("pages/Examples.py"))
    for key in app.session_state:
        if key.startswith("job "):
            app.session_state[key].cancel()
