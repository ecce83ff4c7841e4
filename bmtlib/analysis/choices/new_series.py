"""Series that a user makes from others. A recipe is plain data, and no text is evaluated."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NewType

import numpy as np
import pandas as pd

from bmtlib.checks import check_choice, is_number
from bmtlib.data import Dataset
from bmtlib.data.periods import dates_of
from bmtlib.errors import BmtError
from bmtlib.row_kind import RowKind

Recipe = tuple[str, str, Any]  # the operation, a series, and a second series or a number: a cutoff, or "never"
STARTED = "started"
OPERATIONS = {"difference": "−", "sum": "+", "ratio": "/", "product": "×", "above": ">", STARTED: "since"}
WITH_A_NUMBER = ("above", STARTED)
GROUP = "Made in the analysis"

# Data as an analysis reads it. Whoever takes up an analysis prepares its data once, and passes that on.
Prepared = NewType("Prepared", Dataset)


def checked_recipe(name: str, recipe: Any) -> Recipe:
    if isinstance(recipe, list | tuple) and len(recipe) == 2 and recipe[0] == STARTED:
        recipe = (*recipe, 0)
    if not (name.strip() and isinstance(recipe, list | tuple) and len(recipe) == 3):
        raise BmtError(f'A new series takes a name and a recipe such as ("ratio", "a", "b"); got {name!r}: {recipe!r}.')
    operation, first, second = recipe
    check_choice(f"The operation of {name}", operation, OPERATIONS)
    if not (isinstance(first, str) and (is_number(second) if operation in WITH_A_NUMBER else isinstance(second, str))):
        raise BmtError(
            f"{name} takes {'a series and a number' if operation in WITH_A_NUMBER else 'two series'}; got {recipe!r}."
        )
    return operation, first, float(second) if operation in WITH_A_NUMBER else second


def formula(recipe: Recipe) -> str:
    operation, first, second = recipe
    if operation == STARTED:
        return f"{OPERATIONS[operation]} {first}"
    return f"{first} {OPERATIONS[operation]} {f'{second:g}' if operation == 'above' else second}"


def ingredients(recipe: Sequence[Any]) -> list[str]:
    return [part for part in recipe[1:] if isinstance(part, str)]


def made_from(name: str, recipes: Mapping[str, Recipe]) -> set[str]:
    """What a series is made from, at any remove."""
    sources = {name}
    for made, recipe in reversed(list(recipes.items())):
        if made in sources:
            sources.update(ingredients(recipe))
    return sources - {name}


def made_into(name: str, recipes: Mapping[str, Recipe]) -> set[str]:
    """What is made from a series, at any remove."""
    return {made for made in recipes if name in made_from(made, recipes)}


def relatives(name: str, recipes: Mapping[str, Recipe]) -> set[str]:
    return made_from(name, recipes) | made_into(name, recipes)


def possible_recipes(recipes: Mapping[str, Recipe], data: Dataset) -> dict[str, Recipe]:
    """Those whose ingredients this data has, and whose names it leaves free."""
    possible: dict[str, Recipe] = {}
    for name, recipe in recipes.items():
        at_hand = [
            part in possible or (part in data.frame and part not in data.categories) for part in ingredients(recipe)
        ]
        if (
            all(at_hand)
            and (data.dated or recipe[0] != STARTED)
            and (name not in data.frame or data.group(name) == GROUP)
        ):
            possible[name] = recipe
    return possible


def with_new_series(recipes: Mapping[str, Recipe], data: Dataset) -> Prepared:
    """From the values as they are in the file, in order. Data that has them already is returned as it is."""
    made: dict[str, pd.Series] = {}
    for name, recipe in recipes.items():
        if data.group(name) == GROUP:
            continue
        if name in data.frame:
            raise BmtError(f"The data has a series {name} already. Give the new one another name.")
        parts = [_ingredient(part, name, data, made) for part in ingredients(recipe)]
        made[name] = _combined(recipe[0], parts[0], parts[1] if parts[1:] else recipe[2])
    if not made:
        return Prepared(data)
    labels = {name: formula(recipes[name]) for name in made if formula(recipes[name]) != name}
    frame = pd.concat([data.frame, pd.DataFrame(made)], axis=1)
    groups = {**data.groups, **dict.fromkeys(made, GROUP)}
    return Prepared(replace(data, frame=frame, labels={**data.labels, **labels}, groups=groups))


def _ingredient(part: str, name: str, data: Dataset, made: Mapping[str, pd.Series]) -> pd.Series:
    if part in data.categories:
        raise BmtError(f"{name} is made from {part}, whose codes are categories, not amounts.")
    if part not in made and part not in data.frame:
        raise BmtError(f"{name} is made from {part}, which the data lacks.")
    return made[part] if part in made else data.frame[part]


def _combined(operation: str, first: pd.Series, second: Any) -> pd.Series:
    if operation == STARTED:
        if not RowKind.of(first.index).dated:
            raise BmtError(f"The rows have no dates, so nothing can start in the year {first.name}.")
        return ((first <= dates_of(first.index).year) & (first != second) & (first > 0)).astype(float)
    if operation == "above":
        return (first > second).astype(float).where(first.notna())
    combine = {"difference": first.sub, "sum": first.add, "ratio": first.div, "product": first.mul}[operation]
    return combine(second).replace([np.inf, -np.inf], np.nan)
