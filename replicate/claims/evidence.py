"""What checking a claim yields."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple

from replicate.base.intervals import Array
from replicate.claims.scope import Sample, proof_scope, sample_scope, value_text
from replicate.claims.spec import AlgebraCheck, NumericalCheck
from replicate.gate.prose import number_text
from replicate.gate.results import Product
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

    columns: Mapping[str, Array]
    failing: Array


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
        """Whether the verdict depends on this check."""
        return bool(self.lines) and not self.spec.confirms

    @property
    def grade(self) -> Grade:
        """What the step from the check's lines to the claim needs: code, a theorem or words."""
        if self.spec.theorem:
            return "theorem"
        if self.spec.why.strip():
            return "argument"
        return "theorem" if self.theorem else "code"

    @property
    def remarks(self) -> list[str]:
        """The config's words about it, each labelled with the trust that it asks for."""
        spec, texts = self.spec, []
        if self.theorem:
            texts.append(f"The enclosures rest on {self.theorem}.")
        if spec.theorem:
            texts.append(f"By {spec.theorem}. {spec.why}")
        elif spec.why.strip():
            is_proof = self.decisive and isinstance(self.reach, Extent)
            texts.append(f"Argument: {spec.why}" if is_proof else spec.why)
        texts.append(spec.note)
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
        """Whether every line of every decisive check holds."""
        return self.failure is None

    @property
    def failure(self) -> Line | None:
        """The first decisive line that is false, or None if all hold."""
        lines = (line for check in self._decisive for line in check.lines)
        return next((line for line in lines if not line.holds), None)

    @property
    def evidence(self) -> Evidence:
        """The kind of evidence, which is a proof only if no decisive check rests on a sample."""
        return "numerical" if self._samples else "proof"

    @property
    def grade(self) -> Grade | None:
        """The grade of a proof's weakest step, or None if the evidence is numerical.

        An exact counterexample needs no further step.
        """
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
        """The number of lines on which the points of its searches stand."""
        return sum(sample.lines for sample in self._samples)

    @property
    def unresolved(self) -> int:
        """The number of further points that the decisive checks could not resolve."""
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
        """The limits on the scope that the config adds. An exact counterexample has none."""
        limited = self._decisive if self._samples or self.holds else []
        own = (check.spec.only for check in limited if check.spec.only)
        return list(dict.fromkeys((*self._rules, *own)))

    @property
    def _rules(self) -> list[str]:
        """The rules of its finite populations, if the study or any of its checks chooses one."""
        specs = [
            check.spec
            for check in self._decisive
            if isinstance(check.spec, NumericalCheck)
            and isinstance(check.reach, Sample)
            and "population" in check.reach.values
        ]
        return [spec.rule.title for spec in specs] if any(spec.update for spec in specs) else []

    @property
    def scope(self) -> str:
        """Where its checks went, followed by the limits that the config adds."""
        return "; ".join([self.reach, *self.limits])


@dataclass(frozen=True)
class Judgement:
    """The claim, its amendment and its controls, each put to the same checks."""

    claim: Trial
    amendment: Trial | None
    controls: tuple[Trial, ...]
    finding: str
    picture: bytes | None = None  # of where a search fails, as a PNG


@dataclass(frozen=True, kw_only=True)
class ClaimProduct(Product):
    """What a claim's task made: its tables for the gate, and its judgement for the reports."""

    judgement: Judgement


def point_text(point: Mapping[str, float]) -> str:
    """A point in words, such as 'n = 5, r = 3'."""
    text = ", ".join(f"{name} = {value_text(value)}" for name, value in point.items())
    return text or "the game's defaults"


def told_apart(left: float | Fraction, right: float | Fraction, digits: int) -> tuple[str, str]:
    """Two sides for people. If they look alike, the second says by how much it differs."""
    first, second = number_text(left, digits), number_text(right, digits)
    if first == second and left != right:
        gap = number_text(abs(Fraction(right) - Fraction(left)), 2)
        second += f" ({gap} {'more' if right > left else 'less'})"
    return first, second
