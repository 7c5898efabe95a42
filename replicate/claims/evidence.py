"""What checking a claim yields."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from replicate.claims.scope import Sample, proof_scope, sample_scope, value_text
from replicate.claims.spec import AlgebraCheck, NumericalCheck
from replicate.gate.prose import number_text
from replicate.gate.tables import Cell, Table
from replicate.proof.prover.extent import Extent

Evidence = Literal["proof", "numerical"]
Grade = Literal["code", "theorem", "argument"]
_STRONGEST_FIRST: tuple[Grade, ...] = ("code", "theorem", "argument")


@dataclass(frozen=True)
class Line:
    """One statement of a check. `account` says how it was shown, or where it fails."""

    text: str
    holds: bool
    account: str
    derived: tuple[str, ...] = ()  # equations: what its derived parts come to
    difference: str | None = None  # of the two sides of a false identity
    where: str = ""  # the parameters at which it fails
    command: str = ""  # that shows this


class Scatter(NamedTuple):
    """A search's points in one or two variables, and which points fail."""

    columns: Mapping[str, Any]
    failing: Any


@dataclass(frozen=True)
class Checked:
    """A check that has run. `facts` holds what the config's prose may quote."""

    name: str
    spec: AlgebraCheck | NumericalCheck
    bounds: tuple[str, ...]
    coverage: str
    lines: tuple[Line, ...]
    table: Table
    reach: Extent | Sample
    facts: Mapping[str, Cell] = field(default_factory=dict)
    quotable: Table | None = None  # a search's own points, for its table is only a summary
    scatter: Scatter | None = None
    theorem: str = ""  # one that its measure rests on

    @property
    def decisive(self) -> bool:
        """Whether the verdict depends on it."""
        return bool(self.lines) and not self.spec.confirms

    @property
    def grade(self) -> Grade:
        """What the step from its lines to the claim needs."""
        if self.spec.theorem:
            return "theorem"
        return "argument" if self.spec.why.strip() else "theorem" if self.theorem else "code"

    @property
    def remarks(self) -> list[str]:
        """The config's words about it, each labelled with the trust that it asks for."""
        spec = self.spec
        label = "Argument: " if self.decisive and isinstance(self.reach, Extent) else ""
        reasoning = f"By {spec.theorem}. " if spec.theorem else label
        texts = [reasoning + spec.why if spec.theorem or spec.why.strip() else "", spec.note]
        texts.insert(0, f"The enclosures rest on {self.theorem}." if self.theorem else "")
        return [" ".join(text.split()) for text in texts if text.strip()]


@dataclass(frozen=True)
class Trial:
    """A statement and the checks that it went through."""

    statement: str
    checks: tuple[Checked, ...]

    @property
    def _decisive(self) -> list[Checked]:
        return [check for check in self.checks if check.decisive]

    @property
    def _samples(self) -> list[Sample]:
        return [check.reach for check in self._decisive if isinstance(check.reach, Sample)]

    @property
    def holds(self) -> bool:
        """Whether every decisive check does."""
        return self.failure is None

    @property
    def failure(self) -> Line | None:
        """The first line that is false."""
        lines = (line for check in self._decisive for line in check.lines)
        return next((line for line in lines if not line.holds), None)

    @property
    def evidence(self) -> Evidence:
        """A proof only if no decisive check rests on a sample."""
        return "numerical" if self._samples else "proof"

    @property
    def grade(self) -> Grade | None:
        """That of a proof's weakest step. An exact counterexample needs no further step."""
        if self._samples:
            return None
        if not self.holds:
            failed = (c for c in self._decisive if not all(line.holds for line in c.lines))
            return "theorem" if next(failed).theorem else "code"
        grades = (check.grade for check in self._decisive)
        return max(grades, key=_STRONGEST_FIRST.index, default="code")

    @property
    def points(self) -> int | None:
        """How many points the decisive checks tried, if the evidence is numerical."""
        return sum(sample.points for sample in self._samples) or None

    @property
    def lines(self) -> int:
        """On how many lines some of them stand."""
        return sum(sample.lines for sample in self._samples)

    @property
    def unresolved(self) -> int:
        """How many more they could not resolve."""
        return sum(sample.unresolved for sample in self._samples)

    @property
    def reach(self) -> str:
        """Where its checks went, in a few words."""
        if self._samples:
            return sample_scope(self._samples)
        if self.failure is not None:
            where = self.failure.where
            return f"a counterexample at {where}" if where else "an exact counterexample"
        return proof_scope([c.reach for c in self._decisive if isinstance(c.reach, Extent)])

    @property
    def limits(self) -> list[str]:
        """Those that the config adds. They do not limit an exact counterexample."""
        limited = self._decisive if self._samples or self.holds else []
        return list(dict.fromkeys(check.spec.only for check in limited if check.spec.only))

    @property
    def scope(self) -> str:
        """Both."""
        return "; ".join([self.reach, *self.limits])


@dataclass(frozen=True)
class Judgement:
    """The claim, its amendment and its controls, each put to the same checks."""

    claim: Trial
    amendment: Trial | None
    controls: tuple[Trial, ...]
    finding: str
    picture: bytes | None = None  # of where a search fails, as a PNG


def point_text(point: Mapping[str, float]) -> str:
    """'n = 5, r = 3'."""
    return ", ".join(f"{name} = {value_text(value)}" for name, value in point.items())


def told_apart(left: float | Fraction, right: float | Fraction, digits: int) -> tuple[str, str]:
    """Two sides for people. If they look alike, the second says by how much it differs."""
    first, second = number_text(float(left), digits), number_text(float(right), digits)
    if first == second and left != right:
        gap = number_text(abs(float(right - left)), 2)
        second += f" ({gap} {'more' if right > left else 'less'})"
    return first, second
