"""run.py and the `bmtlib` command, when what they lean on is missing."""

import subprocess
import sys
import venv

import pytest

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


def test_the_dashboard_starts_without_streamlits_private_emoji_module():
    code = (
        "import sys; from streamlit.web import cli; from bmtlib.cli import main;"
        "sys.modules['streamlit.emojis'] = None; cli.main = lambda line, prog_name: print(line[0]); main([])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "run"
