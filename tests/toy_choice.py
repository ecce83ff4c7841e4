"""What must hold of the choice `only_while`, which test_new_choice.py adds to a copy of the package."""

import io

import pytest

from bmtlib import Analysis, BmtError, Dataset
from bmtlib.analysis.adapting import adapted
from bmtlib.analysis.link import Link
from bmtlib.report.export.script import script
from bmtlib.report.words.methods_text import methods_paragraph
from tests.pages.running import open_page, ran, words
from tests.samples import quarterly

frame = quarterly(rows=72).frame.iloc[:, :4].assign(VXOCLSx=[1, 1, 1, -1] * 18)
data = Dataset(frame)
undated = Dataset(frame.reset_index(drop=True))
plain = Analysis(target="y")
toy = plain.replace(only_while="VXOCLSx")

# It does its job, and is checked.
assert len(toy.sample(data).y) == 54
with pytest.raises(BmtError, match="only_while must be text; got 3"):
    plain.replace(only_while=3)
with pytest.raises(BmtError, match="The data has no z, named as a condition"):
    plain.replace(only_while="z").sample(data)
with pytest.raises(BmtError, match="no dates, so only_while cannot be used"):
    toy.sample(undated)

# It is saved, linked and scripted.
file = io.BytesIO()
toy.save(file)
assert Analysis.load(io.BytesIO(file.getvalue())) == toy != plain
assert Link.decode(Link.to(toy, data).encode()).analysis == toy
names = {}
exec(script(toy, None), names)
assert names["analysis"] == toy

# It is described in words.
assert "“Only while above zero” is set to VXOCLSx." in methods_paragraph(toy, data, toy.select(data), None)
assert toy.replace(pinned=[plain]).side_by_side(data).notes == [
    "(1) BMT; Only while above zero: none.",
    "(2) BMT; Only while above zero: VXOCLSx.",
]

# It follows a renamed series, and is switched off where it cannot apply.
assert adapted(toy, Dataset(frame.rename(columns={"VXOCLSx": "VIXCLSx"})))[0].only_while == "VIXCLSx"
assert adapted(toy, undated) == (
    plain,
    ["Switched off, because this data's rows do not allow it: Only while above zero."],
)

# It is offered only where it applies, and no cached result outlives a change of it.
app = open_page("Select", dataset=data, analysis=plain)
assert "T = 72 rows" in words(app)
app = ran(app.selectbox(key="choice only_while").set_value("VXOCLSx"))
assert app.session_state["analysis"] == toy
assert "T = 54 rows" in words(app)
labels = [box.label for box in open_page("Select", dataset=undated, analysis=plain).selectbox]
assert "Target" in labels
assert "Only while above zero" not in labels
print("The toy choice works.")
