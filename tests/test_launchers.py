"""run.py and the `bmtlib` command, when what they lean on is missing."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
import venv
from pathlib import Path
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import run


@pytest.mark.long
def test_an_environment_without_pip_is_repaired(tmp_path, monkeypatch):
    python = tmp_path / run.PYTHON.relative_to(run.ENVIRONMENT)
    monkeypatch.setattr(run, "ENVIRONMENT", tmp_path)
    monkeypatch.setattr(run, "PYTHON", python)
    venv.create(tmp_path, with_pip=False)
    # Ask that pip for its help in place of the installation, which would need the network.
    monkeypatch.setattr(run.subprocess, "call", lambda line, cwd: subprocess.run([*line, "--help"]).returncode)
    run.set_up()
    assert (tmp_path / "installed").exists()


@pytest.fixture
def pip(tmp_path, monkeypatch):
    """What pip was asked. It fails on any line that holds a word from its `refuses`."""
    asked = SimpleNamespace(lines=[], refuses=set())

    def call(line, cwd):
        asked.lines.append(line)
        return int(bool(asked.refuses.intersection(line)))

    monkeypatch.setattr(run, "ENVIRONMENT", tmp_path)
    monkeypatch.setattr(run, "PYTHON", Path(sys.executable))
    monkeypatch.setattr(run, "has_pip", lambda: True)
    monkeypatch.setattr(run, "TESTED_VERSIONS", shutil.copy(run.TESTED_VERSIONS, tmp_path / "requirements.txt"))
    monkeypatch.setattr(run.subprocess, "call", call)
    return asked


def test_the_tested_versions_are_installed_once_and_again_when_they_change(pip, capsys):
    run.set_up()
    run.set_up()
    assert ["requirements.txt" in line for line in pip.lines] == [True, True]
    assert "newest" not in capsys.readouterr().out
    run.TESTED_VERSIONS.write_text("streamlit==2")
    run.set_up()
    assert len(pip.lines) == 4


@pytest.mark.parametrize("refused", ["--requirement", "--constraint"])
def test_where_they_cannot_be_had_the_newest_are_installed_and_it_says_so(pip, capsys, refused):
    pip.refuses = {refused}
    run.set_up("test")
    assert "requirements.txt" not in pip.lines[-1]
    assert pip.lines[-1][-1] == ".[test]"
    assert "Trying the newest versions" in capsys.readouterr().out


def test_an_installation_that_fails_both_ways_is_not_taken_as_done(pip, tmp_path):
    pip.refuses = {"install"}
    with pytest.raises(SystemExit, match="installation failed"):
        run.set_up()
    assert not (tmp_path / "installed").exists()


def test_requirements_txt_agrees_with_pyproject_toml():
    """It asks no registry, so a new release cannot fail it. CONTRIBUTING.md says how to make the file again."""
    text = run.TESTED_VERSIONS.read_text(encoding="utf-8")
    project = tomllib.loads((run.ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    declared = {canonicalize_name(each.name): each.specifier for each in map(Requirement, project["dependencies"])}
    pins = re.findall(r"^([\w.-]+)==(\S+).*\n((?: +#.*\n)+)", text, re.MULTILINE)
    ours = [(name, version) for name, version, needed_by in pins if "bmtlib" in needed_by]
    assert {name for name, _ in ours} == set(declared)
    assert [(name, version) for name, version in ours if version not in declared[name]] == []
    assert not re.search(r"://|^-", text, re.MULTILINE), "it must name no registry"


def test_a_bad_number_of_workers_is_refused_before_the_dashboard_starts():
    line = [sys.executable, "-m", "bmtlib", "--no-browser"]
    ended = subprocess.run(line, env=os.environ | {"BMTLIB_WORKERS": "two"}, capture_output=True, text=True, timeout=60)
    assert ended.stderr.startswith("bmtlib: BMTLIB_WORKERS is 'two', but must be a whole number")


def test_the_dashboard_starts_without_streamlits_private_emoji_module():
    code = (
        "import sys; from streamlit.web import cli; from bmtlib.cli import main;"
        "sys.modules['streamlit.emojis'] = None; cli.main = lambda prog_name: print(sys.argv[1]); main([])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "run"
