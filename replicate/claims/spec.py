"""The keys of a claim's config. None of them states a verdict."""

from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from replicate.config.reading import TomlTable, TomlValue
from replicate.config.validation import Identifier, Number, Spec, Text
from replicate.gate.spec import TaskSpec
from replicate.populations.update_rules import RULES, UpdateRule, update_rule


class _Check(Spec):
    why: str = ""  # the step from the lines to the claim, which the code cannot check
    theorem: str = Field(default="", max_length=200)  # the standard one that makes that step
    note: str = ""  # a remark that is no part of the proof
    only: str = Field(default="", max_length=200)  # a limit on the scope that the lines do not show
    confirms: bool = False  # a second route: if it fails where the others hold, the gate errs


class AlgebraCheck(_Check):
    """Statements to be proved on a domain."""

    domain: list[Text] = Field(max_length=12)
    show: list[Text] = Field(min_length=1, max_length=30)

    @property
    def statements(self) -> list[str]:
        """The lines that must hold."""
        return self.show


Outcome = Literal["cycle", "equilibrium", "heteroclinic", "leaves_range", "blows_up", "unbounded"]


class NumericalCheck(_Check):
    """A measure taken on a `grid`, or searched over a `domain`. With no `require` it tabulates."""

    measure: Text
    grid: dict[Identifier, TomlValue] = Field(default={}, max_length=12)
    columns: dict[Identifier, Text] = Field(default={}, max_length=12)
    outcome: Outcome | None = None
    require: list[Text] = Field(default=[], max_length=30)
    domain: list[Text] = Field(default=[], max_length=12)
    points: int = Field(default=2000, ge=10, le=100_000)
    log: list[Identifier] = []
    along: Identifier | None = None
    steps: int | None = Field(default=None, ge=2, le=1000)
    given: Outcome | None = None
    update: Text | None = None
    fitness: Text | None = None

    @model_validator(mode="before")
    @classmethod
    def _rule_out_of_grid(cls, data: object) -> object:
        """The words of a rule may stand in the grid too. Any other value is a game's own."""
        if not (isinstance(data, dict) and isinstance(grid := data.get("grid"), dict)):
            return data
        words = [word for rule in RULES for word in rule.keys.items()]
        moved = {key: value for key, value in grid.items() if (key, value) in words}
        if twice := moved.keys() & data.keys():
            raise ValueError(f"the key '{min(twice)}' is given twice, here and in the grid")
        return {**data, **moved, "grid": {k: v for k, v in grid.items() if k not in moved}}

    @model_validator(mode="after")
    def _grid_or_domain(self) -> Self:
        # An empty grid is one point, at the game's defaults.
        has_grid = bool(self.grid) or ("grid" in self.model_fields_set and not self.domain)
        if has_grid == bool(self.domain):
            raise ValueError("give either a 'grid' of points, or a 'domain' to search")
        for key in ("points", "log", "along", "steps", "given"):
            if has_grid and key in self.model_fields_set:
                raise ValueError(f"the key '{key}' is for a search, which has a 'domain'")
        return self

    @property
    def statements(self) -> list[str]:
        """The lines that must hold, with that of the outcome first."""
        if self.outcome:
            return [f"outcome = {self.outcome}", *self.require]
        return self.require

    @property
    def rule(self) -> UpdateRule:
        """The rule of its finite population. Planning fills in the study's own."""
        return update_rule(self.update, self.fitness)


def _kind_of(check: object) -> str:
    keys = check if isinstance(check, dict) else getattr(check, "__dict__", ())
    return "<numerical>" if "measure" in keys or "grid" in keys else "<algebra>"


Check = Annotated[
    Annotated[AlgebraCheck, Tag("<algebra>")] | Annotated[NumericalCheck, Tag("<numerical>")],
    Discriminator(_kind_of),
]


class Threshold(Spec):
    """A number that turns a word such as 'few' into something that can be checked."""

    value: Number
    reason: Text


class Body(Spec):
    """The part of a claim that a control or an amendment may change."""

    printed: dict[Identifier, Text] = Field(default={}, max_length=30)
    define: dict[Identifier, Text] = Field(default={}, max_length=30)
    thresholds: dict[Identifier, Threshold] = Field(default={}, max_length=30)
    checks: dict[Identifier, Check] = Field(min_length=1, max_length=20)


class Variant(Spec):
    """Another statement, given as changes to the claim's own keys. A control is one."""

    statement: Text
    printed: TomlTable = {}
    define: TomlTable = {}
    thresholds: TomlTable = {}
    checks: TomlTable = {}


class Amendment(Variant):
    """The nearest true statement. It is reported if the claim is not reproduced."""

    finding: str = ""
    conclusion: Text = "The paper's conclusion"
    changes_conclusion: bool = False  # for where it cannot stand, even if the amendment holds
    slip: bool = False  # of the pen or in a calculation, and no error of thought
    rests_on: list[Text] = []
    fitted: bool | None = None  # whether a limit in it was read off our own results


class Misprint(Spec):
    """A slip of the pen whose meaning is not in doubt."""

    location: Text
    printed: Text
    intended: Text


class ClaimSpec(TaskSpec, Body):
    """The keys of configs/claims/<id>.toml."""

    title: Text | None = None
    location: Text
    statement: Text
    fitted: bool | None = None
    borrowed: Text | None = None  # whose rule is assumed, where the paper states none
    figure: Text | None = None
    assumptions: list[Text] = []
    controls: list[Variant] = Field(min_length=1, max_length=10)
    amendment: Amendment | None = None
    misprints: list[Misprint] = []
