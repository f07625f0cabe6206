"""The working: each figure as it is found, with its formula and clause."""

from dataclasses import dataclass, field

from bench.results.ship import WorkingStep


@dataclass
class Working:
    """The figures of a calculation in the order in which they were found, and its warnings."""

    steps: list[WorkingStep] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # The steps that follow stand under this heading.
    subject: str = ""

    def add(self, symbol: str, value: float, unit: str, formula: str, clause: str) -> float:
        self.steps.append(
            {
                "subject": self.subject,
                "symbol": symbol,
                "value": float(value),
                "unit": unit,
                "formula": formula,
                "clause": clause,
            }
        )
        return float(value)

    def extend(self, other: "Working") -> None:
        self.steps += other.steps
        self.warnings += other.warnings
