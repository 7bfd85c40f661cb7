"""Looks up limits and clauses in the packs, and turns them into findings."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from common.text import N_, Text
from standards import Clause, Finding, Limit, Status, section

Verdict = Literal["ok", "breach", "incomplete"]

VERDICTS = {"ok": N_("all checks hold"), "breach": N_("a check fails"), "incomplete": N_("the record is incomplete")}

_BOUNDS = ("low", "high", "unit")


@dataclass(frozen=True)
class Rules:
    """What a standard says on a subject. NPP speaks where that standard is silent."""

    standard: str = "NPP"
    subject: str = "prestress"

    def _entry(self, table: str, key: str) -> tuple[str, dict]:
        standard = self.standard if key in section(self.standard, self.subject).get(table, {}) else "NPP"
        return standard, section(standard, self.subject)[table][key]

    def limit(self, key: str) -> Limit:
        standard, entry = self._entry("limits", key)
        clause = Clause(standard=standard, **{name: each for name, each in entry.items() if name not in _BOUNDS})
        return Limit(clause=clause, **{name: each for name, each in entry.items() if name in _BOUNDS})

    def high(self, key: str) -> float:
        return float(self._entry("limits", key)[1]["high"])

    def low(self, key: str) -> float:
        return float(self._entry("limits", key)[1]["low"])

    def clause(self, key: str) -> Clause:
        standard, entry = self._entry("clauses", key)
        return Clause(standard=standard, **entry)


def observed(key: str, title: Text, met: bool | None, clause: Clause, note: Text | None = None) -> Finding:
    """A requirement without a figure: met, not met, or not known."""
    status = Status.UNKNOWN if met is None else Status.WITHIN if met else Status.BEYOND
    return Finding(key=key, title=title, status=status, clause=clause, note=note)


def in_doubt(finding: Finding, note: Text) -> Finding:
    """Missing data takes away a pass, but not a breach."""
    if finding.status is Status.BEYOND:
        return finding
    return finding.model_copy(update={"status": Status.UNKNOWN, "note": note})


def verdict(findings: Iterable[Finding]) -> Verdict:
    statuses = {finding.status for finding in findings}
    return "breach" if Status.BEYOND in statuses else "ok" if statuses == {Status.WITHIN} else "incomplete"
