"""Every public name and method has a docstring with its parameters and what it returns."""

import inspect
import re
from functools import cached_property
from pathlib import Path
from pkgutil import resolve_name

import pytest

import bmtlib

REFERENCE = (Path(__file__).parents[1] / "docs" / "reference.rst").read_text(encoding="utf-8")
LISTED = re.findall(r"^\.\. auto\w+:: ([\w.]+)(\(\))?", REFERENCE, re.MULTILINE)


def ours(member):
    function = getattr(member, "fget", None) or getattr(member, "func", member)
    return (getattr(function, "__module__", None) or "").startswith("bmtlib") and "sklearn" not in repr(function)


def members(owner):
    for name, member in inspect.getmembers(owner):
        has_a_body = inspect.isroutine(member) or isinstance(member, property | cached_property)
        if has_a_body and not name.startswith("_") and ours(member):
            yield f"{owner.__name__}.{name}", member


def lacks(thing, *, is_called=True):
    text = inspect.getdoc(thing) or ""
    if not text:
        return ["a docstring"]
    if not (is_called and callable(thing)) or thing is bmtlib.BmtError:
        return []
    signature = inspect.signature(thing)
    sections = "".join(re.split(r"^(?:Parameters|Attributes)\n-+\n", text, flags=re.MULTILINE)[1:])
    described = re.findall(r"\w+", " ".join(line for line in sections.splitlines() if not line.startswith(" ")))
    missing = [name for name in signature.parameters if name not in [*described, "self"] and not name.startswith("_")]
    if inspect.isroutine(thing) and signature.return_annotation is not None and "Returns\n---" not in text:
        missing.append("what it returns")
    return missing


def test_the_reference_lists_every_public_name():
    assert {f"bmtlib.{name}" for name in bmtlib.__all__} <= {name for name, _ in LISTED}


@pytest.mark.parametrize(("name", "only_returned"), LISTED)
def test_it_is_documented(name, only_returned):
    thing = resolve_name(name)
    found = {name: lacks(thing, is_called=not only_returned)}
    if inspect.isclass(thing):
        found |= {full_name: lacks(member) for full_name, member in members(thing)}
    assert {name: missing for name, missing in found.items() if missing} == {}
