"""The paper's grid of 180 designs, as its text describes it and as its tables suggest it was run."""

from itertools import product

from bmtlib.checks import check_choice
from bmtlib.selection import METHODS, Method
from bmtlib.simulation.design import Design

PRESETS = ["published", "described"]
PAPERS_METHODS = ["bmt", "ocmt", "lasso", "adaptive_lasso"]
COLLINEARITY = [(1, 0), (2, 0.25), (2, 0.75), (4, 0.25), (4, 0.75)]
SIZES = [100, 200, 300]


def preset(name: str) -> tuple[list[Design], dict[str, Method]]:
    """The designs and methods of "described" or "published".

    "published" is inferred from the printed numbers, not stated by the authors: the noise columns' own
    components are serially uncorrelated, and the Lassos select without the lag of y.

    Parameters
    ----------
    name
        "described" or "published".

    Returns
    -------
    tuple
        A list of the 180 designs, and a dictionary of the methods, both as `simulate` takes them.
    """
    check_choice("The preset", name, PRESETS)
    published = name == "published"
    designs = [
        Design(T=T, n=n, k=k, alpha=alpha, vif=vif, pi=pi, noise_persistence=0.0 if published else None)
        for k, alpha, (vif, pi), T, n in product([1, 4], [0.4, 0.8], COLLINEARITY, SIZES, SIZES)
    ]
    return designs, {method: preset_method(name, method) for method in PAPERS_METHODS}


def preset_method(preset: str, method: str) -> Method:
    """Any method, with those of the preset's settings that it has."""
    if METHODS[method].rule:
        return Method(method).sharing({"cov": "hc1"})
    return Method(method).sharing({"select_with_controls": preset != "published"})
