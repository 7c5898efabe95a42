"""What checking a claim yields."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from replicate.harness.prose import number_text
from replicate.harness.table import Cell, Table

Evidence = Literal["proof", "numerical"]


@dataclass(frozen=True)
class Line:
    """One statement of a check. `account` says how it was shown, or where it fails."""

    text: str
    holds: bool
    account: str
    derived: tuple[str, ...] = ()  # equations: what its derived parts come to
    difference: str | None = None  # of the two sides of a false identity


@dataclass(frozen=True)
class Checked:
    """A check that has run. `facts` holds what the config's prose may quote."""

    name: str
    exact: bool
    confirms: bool
    scope: tuple[str, ...]
    coverage: str
    why: str
    lines: tuple[Line, ...]
    table: Table
    facts: Mapping[str, Cell] = field(default_factory=dict)

    @property
    def decisive(self) -> bool:
        """Whether the verdict depends on it."""
        return bool(self.lines) and not self.confirms


@dataclass(frozen=True)
class Trial:
    """A statement and the checks that it went through."""

    statement: str
    checks: tuple[Checked, ...]

    @property
    def holds(self) -> bool:
        """Whether every decisive check does."""
        return self.failure is None

    @property
    def evidence(self) -> Evidence:
        """A proof only if no decisive check rests on a sample."""
        return "proof" if all(c.exact for c in self.checks if c.decisive) else "numerical"

    @property
    def failure(self) -> Line | None:
        """The first line that is false."""
        lines = (line for check in self.checks if check.decisive for line in check.lines)
        return next((line for line in lines if not line.holds), None)


@dataclass(frozen=True)
class Judgement:
    """The claim, its amendment and its controls, each put to the same checks."""

    claim: Trial
    amendment: Trial | None
    controls: tuple[Trial, ...]
    finding: str


def point_text(point: Mapping[str, Cell]) -> str:
    """'n = 5, r = 3'."""
    return ", ".join(f"{name} = {number_text(value, 6)}" for name, value in point.items())
