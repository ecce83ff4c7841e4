"""`bmtlib run`: repeat a saved analysis or a replication package."""

import argparse
import contextlib
import sys
from pathlib import Path

from bmtlib.analysis import Analysis
from bmtlib.analysis.analysis import as_corrected, provenance_of, without_provenance
from bmtlib.data import Dataset, join, read_data, recipes
from bmtlib.errors import BmtError
from bmtlib.stepwise import finished
from bmtlib.teaching.known_data import data_saved_with

PRINTED = [
    "responses",
    "event-study",
    "effect",
    "regression",
    "close-calls",
    "placebo",
    "forecast-scores",
    "next-forecast",
    "outlook",
    "real-time",
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("analysis", type=Path, help="a saved analysis (.json) or a replication package (.zip)")
    parser.add_argument("--data", type=Path, help="the data file; not needed if the package or bmtlib has the data")
    parser.add_argument("--out", type=Path, metavar="DIR", help="a new or empty folder for the report and the tables")


def run(arguments: argparse.Namespace) -> None:
    from bmtlib.report.export.package import Replication, folder_files, open_saved, packaged_vintages

    out = arguments.out
    if out is not None and out.exists() and (out.is_file() or any(out.iterdir())):
        raise BmtError(f"{out} is not empty, and bmtlib does not overwrite files. Name another folder with --out.")
    content = arguments.analysis.read_bytes()
    analysis, packaged = open_saved(content)
    data = _read(arguments.data, analysis) if arguments.data else packaged or _at_hand(analysis)
    differences = [*analysis.differences(data), *analysis.corrections(data)]
    if differences:
        print("Warning:", *differences, file=sys.stderr)

    work = finished(Replication(as_corrected(without_provenance(analysis)), data, packaged_vintages(content)))
    tables = [table for name, table in work.document.tables.items() if name in PRINTED]
    notes = [f"{label}: {note}" for label, fit in work.results.items() for note in fit.notes]
    notes += [f"Warning: {warning}" for warning in work.results.warnings]
    notes += [f"Warning on the effect: {warning}" for warning in work.effect_warnings]
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    print(work.results.sample, *tables, *notes, *filter(None, [work.no_forecasts, work.no_real_time]), sep="\n\n")
    for name, content in folder_files(work).items() if out is not None else ():
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        (out / name).write_bytes(content)


def _read(path: Path, analysis: Analysis) -> Dataset:
    """With the saved options, unless the file is the saved data as it stands."""
    record = provenance_of(analysis)
    if record is None or not record.recipe:
        return read_data(path)
    with contextlib.suppress(BmtError):
        data = read_data(path)
        if data.checksum == record.checksum:
            return data
    try:
        return _remade(path, record.recipe)
    except TypeError:
        raise BmtError("The saved analysis is damaged: it reads its data with an unknown option.") from None


def _remade(path: Path, recipe: recipes.Recipe) -> Dataset:
    """A join of several sources cannot be made from one file, which is then taken for its result."""
    if len(recipe.get("join", [])) == 1:
        return join([_remade(path, recipe["join"][0])], **recipe["options"])
    return read_data(path, **recipe["options"]) if "file" in recipe else read_data(path)


def _at_hand(analysis: Analysis) -> Dataset:
    data = data_saved_with(analysis)
    if data:
        return data
    raise BmtError("bmtlib cannot find the data that this analysis was saved with. Give the file with --data.")
