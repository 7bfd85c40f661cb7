"""The calculation sheet, and the tables that fill it."""

import numpy as np

from common.errors import InputError
from common.text import Text
from standards import Clause, Force, Known, section
from standards.findings import DEFAULT, Record

SUBJECT = "thermal_model"


class Step(Record):
    """One line of the sheet, read as ``symbol = formula = substituted = value unit``. Temperatures are in °C."""

    part: Text
    title: Text
    symbol: str
    formula: str = ""
    substituted: str = ""
    value: float
    unit: str = ""
    clause: Clause | None = None  # None where the pour file gave the value
    default: bool = False

    def source(self) -> Text:
        if self.clause is None:
            return Text("given")
        if self.default and self.clause.standard:
            return Text("{clause}, default", clause=self.citation())
        return self.citation()

    def citation(self) -> Text:
        """The clause, with its notes only where they ask the reader to check it."""
        clause = self.clause or DEFAULT
        return Text.verbatim(str(clause)) if clause.standard and clause.known is Known.TEXT else clause.cite()

    def working(self) -> str:
        result = f"{self.value:.5g} {self.unit}".strip()
        return " = ".join(part for part in (self.symbol, self.formula, self.substituted, result) if part)


def clause(number: str, standard: str = "JGJT492") -> Clause:
    about = section(standard, SUBJECT)
    return Clause(standard=standard, number=number, force=Force(about["force"]), known=Known(about["known"]))


def figures(name: str, standard: str = "JGJT492") -> dict:
    return section(standard, SUBJECT)[name]


def required(key: str) -> InputError:
    return InputError(Text("{key}: {cause}", key=key, cause=Text("is required for this calculation")))


class Sheet:
    """Collects steps. Each method returns the value that it wrote down."""

    def __init__(self) -> None:
        self.steps: list[Step] = []
        self.part = Text.verbatim("")

    def add(
        self,
        title: Text,
        symbol: str,
        value: float,
        unit: str = "",
        source: Clause | None = None,
        formula: str = "",
        substituted: str = "",
        *,
        default: bool = False,
    ) -> float:
        self.steps.append(
            Step(
                part=self.part,
                title=title,
                symbol=symbol,
                formula=formula,
                substituted=substituted,
                value=float(value),
                unit=unit,
                clause=source,
                default=default,
            )
        )
        return float(value)

    def given(
        self, title: Text, symbol: str, value: float | None, unit: str, fallback: float, source: Clause = DEFAULT
    ) -> float:
        """The user's value, or else a default that is marked as one."""
        if value is None:
            return self.add(title, symbol, fallback, unit, source, default=True)
        return self.add(title, symbol, value, unit)

    def look_up(self, title: Text, symbol: str, at: float, key: str, instead: str) -> float:
        """Read a factor from one of appendix A's tables."""
        value = interpolate(symbol, at, key, instead)
        source = clause(figures("tables")[symbol]["table"])
        return self.add(title, symbol, value, "", source, substituted=f"{symbol}({at:.4g})")


def interpolate(symbol: str, at: float, key: str, instead: str, standard: str = "JGJT492") -> float:
    """Linear between rows. Outside the table the input ``key`` is refused, and ``instead`` is asked for."""
    table = figures("tables", standard)[symbol]
    low, high = table["at"][0], table["at"][-1]
    if not low <= round(at, 9) <= high:
        cause = Text(
            "{value:.4g} is outside {standard} table {table}, which runs from {low:g} to {high:g}; give “{instead}”",
            value=at,
            standard=standard,
            table=table["table"],
            low=low,
            high=high,
            instead=instead,
        )
        raise InputError(Text("{key}: {cause}", key=key, cause=cause))
    return float(np.interp(at, table["at"], table["value"]))
