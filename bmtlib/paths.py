"""Where the dashboard's scripts and the bundled data are, in a wheel or in a clone."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent

DASHBOARD = _PACKAGE / "dashboard" if (_PACKAGE / "dashboard").is_dir() else _PACKAGE.parent
BUNDLED = DASHBOARD / "data"
