"""From a provider's file to an answer, as a new user would go."""

import re
import subprocess
import sys
import zipfile

import pytest

pytestmark = pytest.mark.long


def test_an_effect_in_a_stata_panel_and_its_script(visitor, shared_data, tmp_path):
    visitor.open("Data").upload(shared_data / "providers" / "jst_r4.dta").sees("17 units")
    visitor.go("Effect").choose("Target", "ltrate").choose("Cause", "stir").tab("One coefficient")
    visitor.sees("We leave out bond_rate")
    visitor.sees("effects for the unit and the date").sees("chosen by BMT")
    on_screen = re.search(r"effect (\S+);", visitor.page.get_by_text("chosen by BMT").inner_text())[1]
    visitor.tab("Export").click("Build the package")
    with zipfile.ZipFile(visitor.download("replication.zip", tmp_path)) as package:
        package.extractall(tmp_path)
    printed = subprocess.check_output([sys.executable, "-X", "utf8", "script.py"], cwd=tmp_path, encoding="utf-8")
    assert f"{float(re.search(r'BMT, double selection +([-.0-9]+)', printed)[1]):.3g}" == f"{float(on_screen):.3g}"
