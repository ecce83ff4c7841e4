"""A short script that repeats an analysis through the public interface. Users' text appears only as `repr`s."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from bmtlib.analysis import Analysis, Sample
from bmtlib.analysis.choices.derived import changed
from bmtlib.analysis.choices.new_series import Prepared
from bmtlib.analysis.questions.forecast import drawn_units, lead, outlook_task
from bmtlib.analysis.questions.responses import Responses
from bmtlib.analysis.sample.plan import make_plan
from bmtlib.data import Dataset, bundled_data, recipes
from bmtlib.errors import BmtError
from bmtlib.report.topics.families import views_of
from bmtlib.selection import Method
from bmtlib.selection.diagnostics.sensitivity import ranged_settings
from bmtlib.selection.methods import family_of

DATA_FILE = "data.csv"
VINTAGES_FOLDER = "vintages"
RESPONSES = [
    "responses = analysis.responses(data)",
    "print(responses.to_string())",
    "print(*responses.attrs['notes'], *responses.attrs['warnings'], sep='\\n')",
    "print('Average:', responses.attrs['average'], 'Question:', responses.attrs['question'])",
]
SELECT = [
    "results = analysis.select(data)",
    "print(results.sample)",
    "print(bmtlib.compare(results))",
    "print(*results.warnings, sep='\\n')",
]


def is_bundled(data: Dataset) -> bool:
    return data.checksum == bundled_data().checksum and data.groups == bundled_data().groups


def script(analysis: Analysis, data: Dataset | None, *parts: Sequence[str], from_file: bool = False) -> str:
    """Set up the data, if any, and the analysis; then run each part's lines."""
    source = "bundled_data()" if data and is_bundled(data) and not from_file else f"read_data({DATA_FILE!r})"
    arguments = [f"    {name}={_literal(value)}," for name, value in changed(analysis).items()]
    set_up = ["analysis = bmtlib.Analysis(", *arguments, ")"]
    if data is not None:
        set_up.insert(0, f"data = bmtlib.{source}")
        if recipes.has_choices(data.recipe):
            set_up.insert(0, f"# {DATA_FILE} holds the result of {recipes.as_code(data.recipe)}")
    blocks = [["import bmtlib"], set_up, *parts]
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"


def select_lines(analysis: Analysis) -> list[str]:
    lines = list(SELECT)
    for method in analysis.methods:
        lines += [f"print(results.{call}({method.label!r}))" for call in views_of(family_of([method]).name).calls]
    return [*lines, "print(bmtlib.compare(analysis.side_by_side(data)))"] if analysis.pinned else lines


def response_lines(analysis: Analysis, data: Prepared) -> list[str]:
    """Empty if the effect cannot be followed over time."""
    with suppress(BmtError):
        Responses(analysis.replace(methods=["bmt"]), data, horizons=0)
        return RESPONSES
    return []


def effect_lines(analysis: Analysis) -> list[str]:
    pinned = ["print(bmtlib.compare(analysis.side_by_side(data, effect=True)))"] if analysis.pinned else []
    return ["effects = analysis.effect(data)", "print(effects)", "print(effects.movers().to_string())", *pinned]


def trust_lines(analysis: Analysis, sample: Sample) -> list[str]:
    """Empty if the analysis has no BMT, or nothing to select from."""
    method = next((method for method in analysis.methods if method.name == "bmt"), None)
    if method is None or sample.X.empty:
        return []
    ranges = [f"ranges({setting!r})" for setting in ranged_settings(method)]
    calls = ["close_calls()", *ranges, "variants()", "stability().head(12)"]
    return [
        "trust = analysis.trust(data)",
        "print(*trust.verdict(), sep='\\n')",
        *(f"print(trust.{call}.to_string())" for call in calls),
        "print('Placebo rate:', trust.placebo())",
        "print('By rotation:', trust.placebo(kind='rotation'))",
    ]


def backtest_lines(analysis: Analysis, data: Prepared) -> list[str]:
    """The backtest, and whichever of the next forecast and the outlook can be made."""
    units = drawn_units(analysis, data)
    lines = [
        f"run = analysis.backtest(data, units={units!r})" if units else "run = analysis.backtest(data)",
        "print(analysis.scores(run).to_string())",
        "print(*run.warnings, sep='\\n')",
    ]
    with suppress(BmtError):  # at horizon 0 there may be no next period
        if not units and make_plan(analysis, data, for_next=True).is_time_series:
            lines.append("print(analysis.forecast(data, run=run).to_string())")
    with suppress(BmtError):
        outlook_task(analysis, data, lead(analysis))()
        rivals = [name for name in analysis.rivals if name == "averaged"]
        lines.append(f"first = analysis.replace(methods=analysis.methods[:1], rivals={rivals!r})")
        lines.append("print(first.outlook(data).to_string())")
    return lines


def real_time_lines(*, from_files: bool = False) -> list[str]:
    if from_files:
        lines = [
            f"vintages = {{month: bmtlib.read_data(f'{VINTAGES_FOLDER}/{{month}}.csv') for month in analysis.vintages}}"
        ]
    else:
        lines = [
            "# Each vintage must be in the cache, or in the folder named by BMTLIB_DATA_DIR.",
            "vintages = {month: bmtlib.load_vintage(month) for month in analysis.vintages}",
        ]
    return [
        *lines,
        "for name, run in analysis.backtest_real_time(vintages, against=analysis.against).items():",
        "    print(name, analysis.scores(run).to_string(), sep='\\n')",
    ]


def _literal(value: Any) -> str:
    if isinstance(value, Method):
        return f"bmtlib.{value!r}"
    if isinstance(value, Analysis):
        arguments = (f"{name}={_literal(item)}" for name, item in changed(value).items())
        return f"bmtlib.Analysis({', '.join(arguments)})"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key!r}: {_literal(item)}" for key, item in value.items()) + "}"
    if isinstance(value, tuple):
        items = [_literal(item) for item in value]
        long = len(", ".join(items)) > 80
        return "[" + ("".join(f"\n        {item}," for item in items) + "\n    " if long else ", ".join(items)) + "]"
    return repr(value)
