"""A new choice takes one declaration and its own logic, and no other change.

The test adds one to a copy of the package, and then runs `toy_choice.py` on that copy.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
DECLARATION = """
    only_while: str | None = declare(
        None, Series(), "Only while above zero", drawer=Drawer.SAMPLE, needs=[DATES], role="a condition"
    )
"""
LOGIC = """
            "its condition fails": (
                ~(self.data.frame[self.choices.only_while].reindex(self.rows.index) > 0).to_numpy()
                if self.choices.only_while
                else np.zeros(len(gaps), dtype=bool)
            ),
"""


def insert(path, text, before):
    source = path.read_text(encoding="utf-8")
    assert source.count(before) == 1
    path.write_text(source.replace(before, text.lstrip("\n") + before), encoding="utf-8")


@pytest.mark.long
def test_a_toy_choice_is_checked_saved_linked_scripted_described_and_offered(tmp_path):
    for folder in ("bmtlib", "pages", "data"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "app.py", tmp_path)
    analysis = tmp_path / "bmtlib" / "analysis"
    insert(analysis / "choices" / "choices.py", DECLARATION, before="    pinned: Sequence[Self]")
    insert(analysis / "sample" / "plan.py", LOGIC, before='            "the target is missing"')

    paths = {"PYTHONPATH": os.pathsep.join([str(tmp_path), str(ROOT)])}
    command = [sys.executable, str(ROOT / "tests" / "toy_choice.py")]
    run = subprocess.run(command, cwd=tmp_path, env=os.environ | paths, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert run.stdout.endswith("The toy choice works.\n")
