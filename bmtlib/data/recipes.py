"""How a Dataset was made, as plain data: the calls of `read_data` and `join`, with the options that were given."""

import json
from collections.abc import Mapping
from typing import Any

# Either {"file": name, "options": ...} or {"join": [recipes], "options": ...}. Other data is just {"name": source}.
Recipe = Mapping[str, Any]


def plain(options: Mapping[str, Any]) -> dict[str, Any]:
    """As JSON would give them back."""
    return json.loads(json.dumps(options, default=_for_json))


def _for_json(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    return list(value) if hasattr(value, "__iter__") else str(value)


def checked(recipe: Any) -> Recipe:
    """One that came from a file. Anything amiss raises what the file's reader reports as damage."""
    if not recipe:
        return {}
    if "join" in recipe:
        return {"join": [checked(each) for each in recipe["join"]], "options": _options(recipe)}
    if "file" in recipe:
        return {"file": str(recipe["file"]), "options": _options(recipe)}
    return {"name": str(recipe["name"])}


def _options(recipe: Recipe) -> dict[str, Any]:
    return {name: value for name, value in recipe["options"].items() if name.isidentifier()}


def has_choices(recipe: Recipe) -> bool:
    """Whether it takes more than reading a file as it is."""
    return "join" in recipe or bool(recipe.get("options"))


def as_code(recipe: Recipe) -> str:
    """On one line. Users' text appears only as `repr`s.

    >>> as_code({"join": [{"file": "gdp.csv", "options": {"start": "2012Q1"}}], "options": {"how": "latest"}})
    "bmtlib.join([bmtlib.read_data('gdp.csv', start='2012Q1')], how='latest')"
    """
    options = "".join(f", {name}={value!r}" for name, value in recipe.get("options", {}).items())
    if "join" in recipe:
        return f"bmtlib.join([{', '.join(map(as_code, recipe['join']))}]{options})"
    if "file" in recipe:
        return f"bmtlib.read_data({recipe['file']!r}{options})"
    return f"<{recipe.get('name', '')!r}>"
