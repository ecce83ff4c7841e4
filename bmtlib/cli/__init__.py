"""The `bmtlib` command."""

import argparse
import sys
from collections.abc import Sequence

from bmtlib.cli import dashboard, run, simulate
from bmtlib.errors import BmtError
from bmtlib.version import VERSION

COMMANDS = {"run": (run, "repeat a saved analysis"), "simulate": (simulate, "run a Monte Carlo study")}


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="bmtlib", description="With no command, open the dashboard.")
    parser.add_argument("--version", action="version", version=f"bmtlib {VERSION}")
    dashboard.add_arguments(parser)
    parser.set_defaults(command=dashboard.run)
    commands = parser.add_subparsers(title="commands")
    for name, (module, purpose) in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.")
        module.add_arguments(command)
        command.set_defaults(command=module.run)
    arguments = parser.parse_args(argv)
    try:
        arguments.command(arguments)
    except (BmtError, OSError) as error:
        sys.exit(f"bmtlib: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
