"""The keys of a claim's config. None of them states a verdict."""

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag

from replicate.general.harness.spec import Identifier, Spec, TaskSpec, Text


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


class NumericalCheck(_Check):
    """A measure taken on a grid. With no `outcome` and no `require` it only tabulates."""

    measure: Text
    grid: dict[Identifier, Any] = Field(min_length=1, max_length=12)
    columns: dict[Identifier, Text] = Field(default={}, max_length=12)
    outcome: Literal["cycle", "equilibrium", "heteroclinic"] | None = None
    require: list[Text] = Field(default=[], max_length=30)


def _kind_of(check: object) -> str:
    keys = check if isinstance(check, dict) else getattr(check, "__dict__", ())
    return "<numerical>" if "measure" in keys or "grid" in keys else "<algebra>"


Check = Annotated[
    Annotated[AlgebraCheck, Tag("<algebra>")] | Annotated[NumericalCheck, Tag("<numerical>")],
    Discriminator(_kind_of),
]


class Threshold(Spec):
    """A number that turns a word such as 'few' into something that can be checked."""

    value: float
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
    printed: dict[str, Any] = {}
    define: dict[str, Any] = {}
    thresholds: dict[str, Any] = {}
    checks: dict[str, Any] = {}


class Amendment(Variant):
    """The nearest true statement. It is reported if the claim is not reproduced."""

    finding: str = ""
    conclusion: Text = "The paper's conclusion"
    rests_on: list[Text] = []


class Misprint(Spec):
    """A slip of the pen whose meaning is not in doubt."""

    location: Text
    printed: Text
    intended: Text


class ClaimSpec(TaskSpec, Body):
    """configs/claims/<id>.toml."""

    location: Text
    statement: Text
    assumptions: list[Text] = []
    controls: list[Variant] = Field(min_length=1, max_length=10)
    amendment: Amendment | None = None
    misprints: list[Misprint] = []
