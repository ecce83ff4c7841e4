"""How much a study asks of a shared server."""

from bmtlib.errors import BmtError
from bmtlib.selection.methods import is_slow
from bmtlib.simulation.study import Study

MOST_DESIGNS = 400
MOST_CELLS_ON_THE_PAGE = 250_000  # one fit cannot be interrupted, so it must not keep other visitors' jobs waiting
MOST_MINUTES = 20


def rough_minutes(study: Study) -> float:
    """On one core of a current machine. Good to a factor of two or three, which is enough to refuse a run."""
    milliseconds = sum(60 if callable(method) and is_slow(method) else 1.5 for method in study.methods.values())
    sizes = sum(0.5 + design.T * design.n / 80_000 + (design.k / 10) ** 2 for design in study.designs.values())
    return study.reps * sizes * milliseconds / 60_000


def check_budget(study: Study) -> None:
    remedy = "or use the command `bmtlib simulate`, which has no such limit."
    cells = max(design.T * design.n for design in study.designs.values())
    if cells > MOST_CELLS_ON_THE_PAGE:
        raise BmtError(
            f"T times n reaches {cells:,}, and the page allows {MOST_CELLS_ON_THE_PAGE:,}. Lower them, {remedy}"
        )
    minutes = rough_minutes(study)
    if minutes > MOST_MINUTES:
        raise BmtError(
            f"This run would take roughly {minutes:,.0f} minutes, and the page allows {MOST_MINUTES}. "
            f"Ask for fewer designs or replications, leave out the Lassos, {remedy}"
        )
