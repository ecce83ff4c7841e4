"""A family holds all that differs between kinds of outcome: how to test, fit, tune, score and describe it."""

from bmtlib.selection.families.family import Family
from bmtlib.selection.families.linear import LinearFamily
from bmtlib.selection.families.logit import LogitFamily

LINEAR = LinearFamily()
LOGIT = LogitFamily()
FAMILIES: dict[str, Family] = {family.name: family for family in (LINEAR, LOGIT)}

__all__ = ["FAMILIES", "LINEAR", "LOGIT", "Family"]
