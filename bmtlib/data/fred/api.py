"""Series from the FRED API, through fredapi."""

import datetime as dt
import os
import re
import threading
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar
from xml.etree import ElementTree

import pandas as pd

from bmtlib.data.dataset import Dataset
from bmtlib.data.fred import web
from bmtlib.data.joining.joining import join
from bmtlib.errors import BmtError, listing

KEY_PAGE = "https://fred.stlouisfed.org/docs/api/api_key.html"
NOTICE = "This product uses the FRED® API but is not endorsed or certified by the Federal Reserve Bank of St. Louis."
TERMS_PAGE = "https://fred.stlouisfed.org/docs/api/terms_of_use.html"
PACE = 0.55  # seconds between requests: FRED allows about two a second
PAGE = 100_000  # the most observations in one reply
_SERIES_ID = re.compile(r"[A-Za-z0-9_]{1,60}")
_FREQUENCIES = {"A": "Y", "Q": "Q", "M": "M", "D": "D"}  # the others are judged by their spacing
_FOUND = {
    "title": "Title",
    "frequency": "Frequency",
    "units_short": "Units",
    "seasonal_adjustment_short": "Adjustment",
    "observation_start": "From",
    "observation_end": "To",
}
UNGUARDED = (
    "This version of fredapi sends its own requests, so they are not paced, retried or timed out. "
    "Install fredapi 0.5.2 to have that back."
)
_turn = threading.Lock()
_last_request = float("-inf")
T = TypeVar("T")


def read_fred(
    series: str | Sequence[str],
    *,
    api_key: str | None = None,
    as_of: str | dt.date | None = None,
    frequency: str | None = None,
    how: str = "mean",
) -> Dataset:
    """Fetch series from FRED.

    Parameters
    ----------
    series
        Their ids, such as ["GDPC1", "UNRATE"].
    api_key
        Your FRED key. By default the environment variable FRED_API_KEY.
    as_of
        A date. The values are then those that were known on it.
    frequency, how
        For series of different frequencies, as in `join`.

    Returns
    -------
    Dataset
    """
    key = _key(api_key)
    data = _without_key(key, lambda: _read(_client(key), _ids(series), _day(as_of), frequency, how))
    notes = data.notes if _transport_is_replaceable() else (*data.notes, UNGUARDED)
    return replace(data, notes=notes, source="FRED" if as_of is None else f"FRED as of {_day(as_of)}")


def search_fred(text: str, *, api_key: str | None = None, limit: int = 50) -> pd.DataFrame:
    """Find the series on FRED that best match some words.

    Parameters
    ----------
    text
        The words.
    api_key
        Your FRED key. By default the environment variable FRED_API_KEY.
    limit
        The most series to return.

    Returns
    -------
    pandas.DataFrame
        A row for each series, indexed by its id.
    """
    key = _key(api_key)
    if not text.strip():
        raise BmtError("The search is empty. Give a few words, such as 'real GDP'.")
    if not 1 <= limit <= 1000:
        raise BmtError(f"limit is {limit}. It must be from 1 to 1,000.")

    def search() -> pd.DataFrame:
        found = _client(key, f"&limit={limit}").search(text, limit=limit)
        found = pd.DataFrame(columns=list(_FOUND)) if found is None else found[list(_FOUND)]
        return found.map(lambda cell: str(cell.date() if isinstance(cell, dt.datetime) else cell or ""))

    return _without_key(key, search).rename(columns=_FOUND).rename_axis("Series")


def _key(given: str | None) -> str:
    key = (given or os.environ.get("FRED_API_KEY", "")).strip()
    if not key:
        raise BmtError(f"FRED needs a key, free from {KEY_PAGE}. Give it as api_key, or set FRED_API_KEY.")
    if not re.fullmatch(r"[\w-]+", key, re.ASCII):
        raise BmtError("The FRED key holds a space or a symbol, but a key is 32 letters and digits. Copy it again.")
    return key


def _without_key(key: str, work: Callable[[], T]) -> T:
    """Run `work`, keeping the key out of whatever it raises: servers and parsers both quote the address."""
    try:
        return work()
    except BmtError as error:
        message = str(error)
    except (ValueError, TypeError, KeyError, AttributeError):  # fredapi, on XML that is not what FRED documents
        message = "FRED's reply was not in the form expected. Try again later."
    raise BmtError(re.sub(re.escape(key), "[key]", message, flags=re.IGNORECASE))


def _ids(series: str | Sequence[str]) -> list[str]:
    ids = [name.strip() for name in (series.split(",") if isinstance(series, str) else series) if name.strip()]
    wrong = [repr(name) for name in ids if not _SERIES_ID.fullmatch(name)]
    if wrong:
        raise BmtError(f"Not a FRED id: {listing(wrong)}. An id has only letters, digits and underscores, like GDPC1.")
    if not ids:
        raise BmtError("No series was named. Give at least one FRED id, like GDPC1.")
    return list(dict.fromkeys(name.upper() for name in ids))


def _day(as_of: str | dt.date | None) -> str | None:
    try:
        return None if as_of is None else dt.date.fromisoformat(str(as_of)[:10]).isoformat()
    except ValueError:
        raise BmtError(f"as_of is {as_of!r}. Give a date like '2020-01-31'.") from None


def _read(client: Any, ids: list[str], day: str | None, frequency: str | None, how: str) -> Dataset:
    parts = []
    for name in ids:
        try:
            parts.append(_one_series(client, name, day))
        except BmtError as error:
            raise BmtError(f"{name} could not be fetched. {error}") from None
    return join(parts, frequency=frequency, how=how)


def _one_series(client: Any, name: str, day: str | None) -> Dataset:
    info = client.get_series_info(name)
    known_on = {"realtime_start": day, "realtime_end": day} if day else {}
    pages = [client.get_series(name, limit=PAGE, **known_on)]
    expected = client.count
    # Without our transport there is no count, and a full page is the only sign of more.
    received = len(pages[0])
    while received < expected or (not expected and len(pages[-1]) == PAGE):
        if pages[-1].empty:
            raise BmtError(f"FRED sent {received:,} of its {expected:,} observations. Try again later.")
        pages.append(client.get_series(name, limit=PAGE, offset=received, **known_on))
        received += len(pages[-1])
    values = pd.concat(pages)
    if values.isna().all():
        raise BmtError(f"FRED has no observations of it{f' as known on {day}' if day else ''}.")
    frequency = _FREQUENCIES.get(info.get("frequency_short"))
    if frequency:
        values = values.to_period(frequency)
    # Units are today's: a past vintage may have had another base year.
    units = "" if day else info.get("units_short") or info.get("units")
    label = info.get("title", "") + (f" ({units})" if units else "")
    return Dataset(values.to_frame(name), labels={name: label}, groups={name: "FRED"}, source=name)


def _client(key: str, suffix: str = "") -> Any:
    from fredapi import Fred

    class Client(Fred):
        """fredapi builds the requests and reads the replies. Its transport, with no timeout or retry, is replaced."""

        count = 0  # how many items the last reply said there are in all

        def _Fred__fetch_data(self, url: str) -> ElementTree.Element:
            root = _request(f"{url}{suffix}&api_key={key}")
            self.count = int(root.get("count", 0))
            return root

    if not _transport_is_replaceable():
        warnings.warn(UNGUARDED, RuntimeWarning, stacklevel=2)
    client = Client(api_key=key)
    client.root_url = os.environ.get("BMTLIB_FRED_API_URL", Fred.root_url).rstrip("/")
    return client


def _transport_is_replaceable() -> bool:
    """fredapi has no public way to replace it."""
    from fredapi import Fred

    return hasattr(Fred, "_Fred__fetch_data")


def _request(url: str) -> ElementTree.Element:
    _wait_for_turn()
    reply = web.fetch(url)
    try:
        root = ElementTree.fromstring(reply.body)
    except ElementTree.ParseError:
        root = None
    said = f" It said: {root.get('message')}" if root is not None and root.get("message") else ""
    if reply.status != 200:
        raise BmtError(f"FRED {web.refusal(reply.status)}.{said or ' Try again later.'}")
    if root is not None and root.tag in ("seriess", "observations"):
        return root
    if not reply.body.strip():
        raise BmtError("FRED's reply was empty. Try again later.")
    if re.search(rb"<(!doctype )?html", reply.body[:1000], re.IGNORECASE):
        raise BmtError("A web page came instead of FRED's data. A proxy or a sign-in page may be in the way.")
    raise BmtError(f"FRED's reply was cut off or is not data.{said or ' Try again later.'}")


def _wait_for_turn() -> None:
    global _last_request
    with _turn:
        time.sleep(max(0.0, _last_request + PACE - time.monotonic()))
        _last_request = time.monotonic()
