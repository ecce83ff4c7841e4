"""The release number, which pyproject.toml reads too."""

VERSION = "0.4.0"
