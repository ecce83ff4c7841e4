"""Find a vintage's link on the Fed's page of FRED databases, for when its files have moved again."""

import re
from collections.abc import Callable
from html.parser import HTMLParser
from urllib.parse import quote, unquote, urljoin, urlsplit

from bmtlib.data.fred import web

_QUARTERLY = re.compile(r"qd|quarterly", re.IGNORECASE)
_ARCHIVE = re.compile(r"(20\d\d-\d\d)-to-(20\d\d-\d\d)\.zip$", re.IGNORECASE)
MOST_TRIED = 4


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
