"""The figures and clauses of sequence placement, from the JGJT492 pack."""

from typing import Any, Literal

from standards import Clause, Limit, section

STANDARD = "JGJT492"

Method = Literal["skip", "progressive"]


def entry(name: str, method: Method = "skip") -> dict[str, Any]:
    pack = section(STANDARD, "sequence")
    return pack[method].get(name) or pack["both"][name]


def clause(name: str, method: Method = "skip") -> Clause:
    return Clause(standard=STANDARD, **entry(name, method)["clause"])


def limit(name: str, method: Method = "skip") -> Limit:
    return Limit(**{**entry(name, method), "clause": clause(name, method)})
