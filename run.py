"""Set up a private environment in .venv, then open the dashboard, run the tests or build the manual.

It needs only Python 3.11 or later.

python run.py [arguments of bmtlib]
python run.py test [arguments of pytest]
python run.py docs
python run.py develop    (only install, with every tool that the checks need)
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
TESTED_VERSIONS = ROOT / "requirements.txt"
FALLING_BACK = (
    "The tested versions in requirements.txt cannot be installed here, for the reason above. "
    "Trying the newest versions instead. bmtlib has not been tested with those."
)


def has_pip() -> bool:
    """An interrupted set-up leaves an environment without it, and so do some other tools."""
    return PYTHON.exists() and not subprocess.run([PYTHON, "-m", "pip", "--version"], capture_output=True).returncode


def installs(*arguments: str) -> bool:
    line = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *arguments]
    return subprocess.call(line, cwd=ROOT) == 0


def installs_tested_versions(package: str) -> bool:
    """Only from wheels. On a newer Python, pip would otherwise try to compile an old NumPy."""
    if not installs("--only-binary", ":all:", "--requirement", TESTED_VERSIONS.name):
        return False
    return installs("--constraint", TESTED_VERSIONS.name, "--editable", package)


def set_up(*extras: str) -> None:
    """Install the package and each extra once, and again whenever pyproject.toml or requirements.txt changes."""
    stamps = [ENVIRONMENT / "installed", *(ENVIRONMENT / f"installed-{extra}" for extra in extras)]
    wanted = (ROOT / "pyproject.toml").read_bytes() + TESTED_VERSIONS.read_bytes()
    if PYTHON.exists() and all(stamp.exists() and stamp.read_bytes() == wanted for stamp in stamps):
        return
    print("Installing into .venv. This takes a minute or two, the first time only.", flush=True)
    if not has_pip():
        venv.create(ENVIRONMENT, with_pip=True)  # this keeps whatever is installed already
    package = f".[{','.join(extras)}]" if extras else "."
    if not installs_tested_versions(package):
        print(FALLING_BACK, flush=True)
        if not installs("--upgrade", "--upgrade-strategy", "eager", "--editable", package):
            sys.exit("The installation failed, for the reason above.")
    for stamp in stamps:
        stamp.write_bytes(wanted)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this file is run by whatever Python the user has)
        sys.exit(f"bmtlib needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    if arguments == ["develop"]:
        set_up("test", "docs", "lint")
        return 0
    if arguments[:1] == ["test"]:
        set_up("test")
        return subprocess.call(
            [str(PYTHON), "-m", "pytest", "-n", "2", "--dist", "worksteal", *arguments[1:]], cwd=ROOT
        )
    if arguments == ["docs"]:
        set_up("docs")
        build = ["sphinx", "--fail-on-warning", "--fresh-env", "docs", "docs/_build"]  # a broken link is a warning
        return subprocess.call([str(PYTHON), "-m", *build], cwd=ROOT)
    set_up()
    return subprocess.call([str(PYTHON), "-m", "bmtlib", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
