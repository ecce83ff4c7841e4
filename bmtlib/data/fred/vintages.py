"""FRED-QD vintages: those on this computer, and downloading the rest."""

import datetime as dt
import io
import os
import re
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path, PureWindowsPath
from urllib.parse import quote, unquote, urljoin, urlsplit

import pandas as pd
import platformdirs

from bmtlib.data import limits
from bmtlib.data.dataset import Dataset, describe
from bmtlib.data.fred import web
from bmtlib.data.periods import frequency_of
from bmtlib.data.reading.files.formats import damage
from bmtlib.data.reading.reader import read_data
from bmtlib.errors import BmtError

FIRST = "2018-05"
HOME_PAGE = "https://www.stlouisfed.org/research/economists/mccracken/fred-databases"
_BASE = "https://www.stlouisfed.org/-/media/project/frbstl/stlouisfed/research/fred-md"
# The first and last vintage at each address, in the order tried.
_ADDRESSES = [
    ("2025-04", "9999-12", "quarterly/{year}-rev-{month}-qd.csv"),
    ("2025-04", "9999-12", "quarterly/{year}-{month}-qd.csv"),
    ("2025-01", "2025-03", "quarterly/fred-qd_{year}m{month}.csv"),
    ("2025-01", "2025-03", "quarterly/{year}-{month}.csv"),
    (FIRST, "2024-12", "historical-vintages-of-fred-qd-2018-05-to-2024-12.zip"),
    (FIRST, "2025-12", "historical-vintages-of-fred-qd-2018-05-to-2025-12.zip"),
]
_FILE_NAME = re.compile(
    r"(?:fred[-_]?qd[-_ ]?)?(20\d\d)(?:-rev-|[-_m])(1[0-2]|0?[1-9])(?:-qd)?(?: ?\(\d+\))?\.csv", re.IGNORECASE
)

_QUARTERLY = re.compile(r"qd|quarterly", re.IGNORECASE)
_ARCHIVE = re.compile(r"(20\d\d-\d\d)-to-(20\d\d-\d\d)\.zip$", re.IGNORECASE)
MOST_TRIED = 4


def vintage_of(file_name: str | os.PathLike[str]) -> str | None:
    """The vintage that a file's name stands for, or None.

    >>> [vintage_of(name) for name in ("2025-03.csv", "FRED-QD_2019m1.csv", "2026-rev-08-qd.csv", "current.csv")]
    ['2025-03', '2019-01', '2026-08', None]
    """
    found = _FILE_NAME.fullmatch(PureWindowsPath(file_name).name)
    return f"{found[1]}-{int(found[2]):02}" if found else None


def list_vintages() -> list[str]:
    """The vintages that need no download, oldest first: those in the cache and in the folder BMTLIB_DATA_DIR.

    Returns
    -------
    list of str
        Their months, written "YYYY-MM".
    """
    return sorted(_files())


def published_vintages() -> list[str]:
    """Every month from the first vintage to the present one, which may not be out yet."""
    return pd.period_range(FIRST, dt.date.today(), freq="M").strftime("%Y-%m").tolist()


def load_vintage(vintage: str, *, download: bool = False, progress: web.Progress | None = None) -> Dataset:
    """Load FRED-QD as it was published in one month.

    Parameters
    ----------
    vintage
        That month, written "YYYY-MM".
    download
        Whether to fetch, check and cache a vintage that is not on this computer.
    progress
        Called during a download with the bytes so far and the total, if that is known.

    Returns
    -------
    Dataset
    """
    if vintage not in _files():
        if vintage not in published_vintages():
            raise BmtError(f"There is no vintage {vintage!r}. Give a month as 'YYYY-MM', from {FIRST} to the present.")
        if not download:
            raise BmtError(f"FRED-QD {vintage} is not on this computer. Download it (download=True). {_other_routes()}")
        _download(vintage, progress)
    path = _files()[vintage]
    try:
        return as_vintage(read_data(path), vintage)
    except BmtError as error:
        raise BmtError(f"{path.name} cannot be used as FRED-QD {vintage}. {error}") from None


def as_vintage(data: Dataset, vintage: str) -> Dataset:
    """Name data as a vintage, if it can be one."""
    if frequency_of(data.frame.index) != "Q" or data.units:
        raise BmtError(f"It has {describe(data)}, but FRED-QD is quarterly.")
    return replace(data, source=f"FRED-QD {vintage}")


def cache_folder() -> Path:
    return Path(os.environ.get("BMTLIB_CACHE_DIR") or platformdirs.user_cache_dir("bmtlib")) / "fred-qd"


def _files() -> dict[str, Path]:
    """The user's folder comes before the cache, and a revised release before the original."""
    folders = [cache_folder(), *(Path(own).expanduser() for own in [os.environ.get("BMTLIB_DATA_DIR")] if own)]
    paths = [path for folder in folders for path in sorted(folder.glob("*")) if path.is_file()]
    return {vintage: path for vintage, path in zip(map(vintage_of, paths), paths, strict=True) if vintage}


def _download(vintage: str, progress: web.Progress | None) -> None:
    failures = []
    try:
        for address, found in _addresses(vintage):
            reply = web.fetch(address, progress, same_host=found)
            try:
                files = _checked_files(reply, vintage)
            except BmtError as error:
                failures.append(str(error))
                if reply.status == 429 or reply.status >= 500:
                    break
            else:
                return _store(files)
    except BmtError as error:  # the other addresses are on the same server
        failures.append(str(error))
    raise BmtError(f"FRED-QD {vintage} could not be downloaded. {' '.join(dict.fromkeys(failures))} {_other_routes()}")


def _addresses(vintage: str) -> Iterator[tuple[str, bool]]:
    """Those that we list, and then those found on the Fed's page, which is asked for only if it comes to that."""
    base = os.environ.get("BMTLIB_FRED_QD_URL", _BASE).rstrip("/")
    year, month = vintage.split("-")
    listed = [
        f"{base}/{path.format(year=year, month=month)}" for first, last, path in _ADDRESSES if first <= vintage <= last
    ]
    yield from ((address, False) for address in listed)
    page = urljoin(base, urlsplit(HOME_PAGE).path)
    yield from ((address, True) for address in links_to(vintage, page, vintage_of) if address not in listed)


def _other_routes() -> str:
    return f"You can get the file from {HOME_PAGE} and upload it, or put it in the folder named by BMTLIB_DATA_DIR."


def _checked_files(reply: web.Reply, vintage: str) -> dict[str, bytes]:
    """The vintage asked for, and any other sound ones that came in the same archive."""
    if reply.status != 200:
        raise BmtError(f"The server {web.refusal(reply.status)}.")
    if not reply.body.strip():
        raise BmtError("The server's reply was empty.")
    if reply.body.lstrip().startswith(b"<"):
        raise BmtError("The server sent a web page instead of data, as it does for a month not yet published.")
    if not reply.body.startswith(b"PK"):
        if not (reply.delimited or reply.body.endswith(b"\n")):
            raise BmtError("The server's reply was cut off.")
        _check(reply.body, vintage)
        return {vintage: reply.body}
    with damage("archive"), zipfile.ZipFile(io.BytesIO(reply.body)) as archive:
        limits.check_bytes(sum(member.file_size for member in archive.infolist()), unpacked=True)
        months = {name: vintage_of(name) for name in sorted(archive.namelist())}
        files = {month: archive.read(name) for name, month in months.items() if month}
    if vintage not in files:
        raise BmtError("The server's archive does not hold that month.")
    _check(files[vintage], vintage)
    return {month: raw for month, raw in files.items() if _is_sound(raw, month)}


def _check(raw: bytes, vintage: str) -> None:
    data = read_data(io.BytesIO(raw))
    if frequency_of(data.frame.index) != "Q" or "GDPC1" not in data.frame:
        raise BmtError(f"What came is not FRED-QD: it has {describe(data)}.")
    lines = raw.strip().splitlines()
    if lines[-1].count(b",") < data.frame.shape[1]:
        raise BmtError("The file that came is cut off in its last row.")
    # A vintage ends with the quarter before its own, or the one before that when a release is late.
    last = data.frame.index[-1]
    if not 0 <= (pd.Period(vintage, "Q") - last).n <= 2:
        raise BmtError(f"The file that came ends in {last}, so it is cut off or is another vintage.")


def _is_sound(raw: bytes, vintage: str) -> bool:
    try:
        _check(raw, vintage)
    except BmtError:
        return False
    return True


def _store(files: dict[str, bytes]) -> None:
    """Write beside the cache's files and then rename, so that a file there is always whole."""
    folder = cache_folder()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            for vintage, raw in files.items():
                part = Path(scratch, vintage)
                part.write_bytes(raw)
                part.replace(folder / f"{vintage}.csv")
    except OSError as error:
        raise BmtError(f"The cache cannot be written ({error.strerror}). Name another in BMTLIB_CACHE_DIR.") from None


class _Anchors(HTMLParser):
    """Each link's address, with its words."""

    def __init__(self) -> None:
        super().__init__()
        self.found: list[list[str]] = []
        self._inside = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "a":
            self.found.append([dict(attrs).get("href") or "", ""])
            self._inside = True

    def handle_endtag(self, tag: str) -> None:
        self._inside &= tag != "a"

    def handle_data(self, data: str) -> None:
        if self._inside:
            self.found[-1][1] += data


def links_to(vintage: str, page: str, vintage_of: Callable[[str], str | None]) -> list[str]:
    """The page's links that may lead to the vintage, on the page's own host. Single files come before archives."""
    reply = web.fetch(page, same_host=True)
    anchors = _Anchors()
    anchors.feed(reply.body.decode(errors="replace") if reply.status == 200 else "")
    files = []
    archives = []
    for href, words in anchors.found:
        try:
            address = urljoin(page, quote(href.strip(), safe="%/:?&=#@[]"))
        except ValueError:
            continue
        if not web.on_one_host(address, page):
            continue
        path = unquote(urlsplit(address).path)
        months = _ARCHIVE.search(path)
        if vintage in (vintage_of(path), vintage_of(words.strip())):
            files.append(address)
        elif months and months[1] <= vintage <= months[2] and _QUARTERLY.search(path):
            archives.append(address)
    # The page lists FRED-MD too, under much the same names.
    files.sort(key=lambda address: (not _QUARTERLY.search(address), "-rev-" not in address))
    return list(dict.fromkeys(files[:MOST_TRIED] + archives[:MOST_TRIED]))
