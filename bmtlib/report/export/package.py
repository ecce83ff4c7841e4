"""The replication package: everything that an analysis produces, computed, written up and put in one zip."""

import io
import platform
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from importlib.metadata import version

from bmtlib.analysis import Analysis, Results
from bmtlib.analysis.checks.trust import Checks
from bmtlib.analysis.choices import storage
from bmtlib.analysis.choices.preparing import prepared
from bmtlib.analysis.questions.effect import EffectResults
from bmtlib.analysis.questions.forecast import backtest_task, has_outlook, lead, outlook_task
from bmtlib.analysis.questions.outlook import Outlook
from bmtlib.analysis.questions.real_time import RealTime
from bmtlib.analysis.questions.record import Record
from bmtlib.analysis.questions.responses import Responses
from bmtlib.analysis.remedies import AnalysisWarning
from bmtlib.data import Dataset, read_data, vintage_of
from bmtlib.data.limits import check_bytes
from bmtlib.errors import BmtError
from bmtlib.forecasting.loop import Evaluation
from bmtlib.report.export import script
from bmtlib.report.export.document import Document
from bmtlib.report.export.script import DATA_FILE, VINTAGES_FOLDER
from bmtlib.report.export.writing import Findings, write_up
from bmtlib.report.tables.table import EXPORTS, exports, in_one_word_file
from bmtlib.selection import Selection
from bmtlib.stepwise import Steps, apart, longest_last
from bmtlib.version import VERSION

ANALYSIS_FILE = "analysis.json"  # its format version is the package's too
README = f"""\
A replication package made by bmtlib.

report.html    Start here. It has the findings and warnings, a methods paragraph, the results and the references.
script.py      The same analysis in Python. Run it in this folder.
tables.docx    The report's tables for Word, with labels in place of the series' short names.
tables.tex     The report's tables for LaTeX. They need the booktabs package.
tables/        Every table as CSV, at full precision. They are listed below.
{ANALYSIS_FILE}  Every choice and seed, with the data's checksum.
{DATA_FILE}       The data before transformation, with its transformation codes.
{VINTAGES_FOLDER}/      The vintages of a real-time run, if there is one.
versions.txt   The packages that made these results.

To repeat the work, run `bmtlib run` on the zip, or open the zip in the dashboard's sidebar.
Before sharing the package, check that the data's terms allow it: some FRED-QD series are under copyright.

"""


@dataclass(frozen=True)
class Computed:
    """What is at hand for this very analysis and data. The backtest and the outlook need not be finished."""

    fits: Mapping[str, Selection] = field(default_factory=dict)  # by label
    effect: EffectResults | None = None
    responses: Responses | None = None
    checks: Checks | None = None
    backtest: Evaluation | Record | None = None
    outlook: Outlook | None = None
    real_time: RealTime | None = None


class Replication:
    """The four attributes below are ready once the steps are done.

    A part that the data cannot support says why.
    """

    results: Results
    document: Document
    script: str
    effect_warnings: list[AnalysisWarning]

    def __init__(
        self,
        analysis: Analysis,
        data: Dataset,
        vintages: Mapping[str, Dataset] | None = None,
        computed: Computed | None = None,
    ) -> None:
        self.analysis = analysis
        self.data = data
        self._computed = computed or Computed()
        self._sample = analysis.sample(data)
        series = prepared(analysis, data)
        self._series = series
        self._checks = None
        if script.trust_lines(analysis, self._sample):
            self._checks = self._computed.checks or Checks(analysis, series)
        self._real_time = None
        if analysis.vintages:
            self._real_time = self._computed.real_time or RealTime(analysis, vintages or {})
        self._evaluation: Evaluation | Record | None = None
        self._outlook: Outlook | None = None
        self.no_forecasts = ""
        self.no_real_time = ""
        try:
            self._evaluation = self._computed.backtest or backtest_task(analysis, series)()
            if has_outlook(analysis, series):
                self._outlook = self._computed.outlook or outlook_task(analysis, series, lead(analysis))()
        except BmtError as error:
            self.no_forecasts = str(error)

    @property
    def vintages(self) -> dict[str, Dataset]:
        """Those of a real-time run that could be made."""
        return self._real_time.vintages if self._real_time and not self.no_real_time else {}

    def steps(self) -> Steps:
        fits = dict(self._computed.fits)
        for method in self.analysis.methods:
            if method.label not in fits:
                yield 0.0, f"Fitting {method.label}"
                fits[method.label] = apart(partial(self._sample.fit, method))
        in_order = {method.label: fits[method.label] for method in self.analysis.methods}
        self.results = Results(self._sample, in_order, self.analysis, self._series)

        checks = None if self._computed.checks else self._checks
        parts = [work.steps() for work in (checks, self._outlook, self._evaluation) if work]
        if self._real_time:
            parts.append(self._real_time_steps(self._real_time))
        yield from longest_last(parts)
        yield 1.0, "Writing the report"
        findings = Findings(
            series=self._series,
            results=self.results,
            effect=self._computed.effect,
            responses=self._computed.responses,
            checks=self._checks,
            backtest=self._evaluation,
            outlook=self._outlook,
            real_time=self._real_time,
            no_forecasts=self.no_forecasts,
            no_real_time=self.no_real_time,
        )
        self.document, self.script, self.effect_warnings = apart(partial(write_up, self.analysis, self.data, findings))

    def _real_time_steps(self, work: RealTime) -> Steps:
        try:
            if not self._computed.real_time:
                yield from work.steps()
            self.analysis.scores(work.evaluations[0].result())
        except BmtError as error:
            self.no_real_time = f"The real-time run could not be made. {error}"


def saved(analysis: Analysis, data: Dataset) -> bytes:
    file = io.BytesIO()
    analysis.save(file, data=data)
    return file.getvalue()


def package_files(work: Replication) -> dict[str, bytes]:
    """In the order in which a reader needs them."""
    tables = work.document.tables
    shown = [table for name, table in tables.items() if name in work.document.shown]
    contents = "".join(f"tables/{name}.csv\n    {' '.join(table.title.split())}\n" for name, table in tables.items())
    files = {
        "report.html": work.document.to_html().encode(),
        "script.py": work.script.encode(),
        "README.txt": (README + contents).encode(),
        "tables.docx": in_one_word_file([table.labelled() for table in shown if "docx" in exports(table)]),
        "tables.tex": "\n".join(table.to_latex() for table in shown).encode(),
        ANALYSIS_FILE: saved(work.analysis, work.data),
        DATA_FILE: work.data.to_csv(),
        "versions.txt": _versions().encode(),
    }
    files |= {f"tables/{name}.csv": table.to_csv() for name, table in tables.items()}
    return files | {f"{VINTAGES_FOLDER}/{month}.csv": data.to_csv() for month, data in work.vintages.items()}


def folder_files(work: Replication) -> dict[str, bytes]:
    """For `bmtlib run --out`, whose files programs read: the package, and each table by itself in every format."""
    files = package_files(work)
    for name, titled in work.document.tables.items():
        table = titled.titled("")
        versions = {name: table, f"{name}-labelled": table.labelled()} if table.has_labels else {name: table}
        for stem, each in versions.items():
            endings = exports(each) if name in work.document.shown else ("csv", "xlsx", "tex")
            files |= {f"tables/{stem}.{ending}": EXPORTS[ending][1](each) for ending in endings}
    return files


def package_zip(work: Replication) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in package_files(work).items():
            archive.writestr(name, content)
    return file.getvalue()


def _versions() -> str:
    lines = [f"{name}=={version(name)}" for name in ("arch", "numpy", "pandas", "plotly", "scikit-learn", "scipy")]
    return "\n".join([f"# Python {platform.python_version()}", f"bmtlib=={VERSION}", *lines, ""])


def open_saved(content: bytes) -> tuple[Analysis, Dataset | None]:
    """A saved analysis, or a package's analysis and data. Nothing in it is run."""
    if not content.startswith(b"PK"):
        return Analysis.load(io.BytesIO(content)), None
    with _opened(content) as archive:
        choices, table = (_member(archive, name) for name in (ANALYSIS_FILE, DATA_FILE))
    analysis = Analysis.load(io.BytesIO(choices))
    provenance = storage.decode(choices)[1]
    data = read_data(io.BytesIO(table))
    if provenance is None:
        return analysis, replace(data, source=DATA_FILE)
    return analysis, replace(data, source=provenance.source, recipe=provenance.recipe)


def packaged_vintages(content: bytes) -> dict[str, Dataset]:
    """Those of a package's real-time run, by month."""
    if not content.startswith(b"PK"):
        return {}
    with _opened(content) as archive:
        months = {path: vintage_of(path) for path in archive.namelist() if f"{VINTAGES_FOLDER}/" in path}
        files = {month: archive.read(path) for path, month in months.items() if month}
    return {month: replace(read_data(io.BytesIO(raw)), source=f"FRED-QD {month}") for month, raw in files.items()}


@contextmanager
def _opened(content: bytes) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_bytes(sum(member.file_size for member in archive.infolist()), unpacked=True)
            yield archive
    except BmtError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
        raise BmtError("The zip is damaged or cut off. Fetch it again.") from None


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    """The package may have been unpacked and zipped again inside a folder."""
    found = [path for path in archive.namelist() if path.rpartition("/")[2] == name]
    if len(found) != 1:
        raise BmtError(f"The zip is not a replication package: it should hold one {name}, and has {len(found)}.")
    return archive.read(found[0])
