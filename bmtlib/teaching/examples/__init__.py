"""The worked examples. Each has `switches`, which asks the reader, and `tell`, which makes a Story of the answers."""

from bmtlib.teaching.examples import castle, emissions, growth, institutions, phillips, recession

EXAMPLES = {
    "Phillips curve": phillips,
    "Emissions": emissions,
    "Growth": growth,
    "Castle laws": castle,
    "Institutions": institutions,
    "Recession": recession,
}
