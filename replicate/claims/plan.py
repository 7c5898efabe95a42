"""A claim's config turned into checks that are known to be well formed, before anything runs."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from replicate.claims import algebra, numerical
from replicate.claims.spec import AlgebraCheck, Body, ClaimSpec, NumericalCheck, Variant
from replicate.errors import InputError, did_you_mean
from replicate.formula.syntax import parse_expression
from replicate.harness.config import at_key
from replicate.harness.prose import require_placeholders
from replicate.harness.spec import require_known, validated
from replicate.paper.quantities import QUANTITIES
from replicate.proof.ratio import VARIABLES

VERDICT_COLUMNS = ("item", "result")
AMENDED = "amended_"


@dataclass(frozen=True)
class Step:
    """A check with the named formulas that it uses. Equal steps give equal results."""

    name: str
    check: AlgebraCheck | NumericalCheck
    definitions: Mapping[str, str]

    @property
    def columns(self) -> tuple[str, ...]:
        """Those of its golden table."""
        if isinstance(self.check, AlgebraCheck):
            return algebra.COLUMNS
        return numerical.columns_of(self.check)

    @property
    def facts(self) -> tuple[str, ...]:
        """What prose may quote besides the columns."""
        return algebra.FACTS if isinstance(self.check, AlgebraCheck) else numerical.FACTS


@dataclass(frozen=True)
class ClaimPlan:
    """The steps of the claim and of its amendment, and those that each control changes."""

    claim: tuple[Step, ...]
    amendment: tuple[Step, ...] | None
    controls: tuple[tuple[Step, ...], ...]

    @property
    def stored(self) -> dict[str, Step]:
        """The steps that have a golden, by the name of its table."""
        amended = {AMENDED + s.name: s for s in self.amendment or () if s not in self.claim}
        return {step.name: step for step in self.claim} | amended


def plan_claim(data: dict[str, Any], ids: Collection[str]) -> tuple[ClaimSpec, ClaimPlan]:
    """Validate everything in a claim's config. `ids` are those of the study's claims."""
    spec = validated(ClaimSpec, data)
    body = {key: data[key] for key in Body.model_fields if key in data}
    claim, amendment, controls = _steps(body), None, []
    used = {name for step in claim for name in step.definitions}
    if spec.amendment is not None:
        with at_key("amendment"):
            body = _varied(body, spec.amendment, may_add=True)
            amendment = _steps(body)
    for name in (name for name in spec.printed if name not in used):
        raise InputError(f"printed.{name}: no check uses this formula, so it would go unchecked.")
    for number, control in enumerate(spec.controls, 1):
        with at_key(f"controls[{number}]"):  # it must break a version that holds
            steps = _steps(_varied(body, control, may_add=False))
        changed = [step for step in steps if step not in (amendment or claim)]
        controls.append(tuple(step for step in changed if not step.check.confirms))
    plan = ClaimPlan(claim, amendment, tuple(controls))
    used |= {
        name for steps in (amendment or (), *controls) for s in steps for name in s.definitions
    }
    for key, named in ("define", spec.define), ("thresholds", spec.thresholds):
        for name in (name for name in named if name not in used):
            raise InputError(f"{key}.{name}: no check uses it. Use it, or remove it.")
    schema = {name: step.columns for name, step in plan.stored.items()}
    spec.tolerance.require_columns({**schema, "verdict": VERDICT_COLUMNS})
    quotable = {name: step.columns + step.facts for name, step in plan.stored.items()}
    for number, note in enumerate(spec.notes, 1):
        require_placeholders(f"notes[{number}]", note, quotable)
    if spec.amendment is not None:
        require_placeholders("amendment.finding", spec.amendment.finding, quotable)
        for other in (other for other in spec.amendment.rests_on if other not in ids):
            hint = did_you_mean(other, ids)
            raise InputError(f"amendment.rests_on: there is no claim '{other}'.{hint}")
    return spec, plan


def _varied(body: dict[str, Any], variant: Variant, *, may_add: bool) -> dict[str, Any]:
    changes = {key: getattr(variant, key) for key in Body.model_fields}
    for key, named in changes.items():
        for name in () if may_add else named:
            require_known(f"{key}.{name}", "such entry as", name, body.get(key, {}))
    return _merged(body, changes)


def _merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _merged(base[key], value) if both_tables else value
    return merged


def _definitions(body: Body) -> dict[str, str]:
    numbers = {name: f"{threshold.value:.12g}" for name, threshold in body.thresholds.items()}
    definitions: dict[str, str] = {}
    for key, named in ("printed", body.printed), ("define", body.define), ("thresholds", numbers):
        for name, text in named.items():
            with at_key(f"{key}.{name}"):
                if name in definitions or name in QUANTITIES or name in VARIABLES:
                    raise InputError("this name has a meaning already; choose another")
                parse_expression(text)
            definitions[name] = text
    return definitions


def _steps(data: dict[str, Any]) -> tuple[Step, ...]:
    body = validated(Body, data)
    definitions, steps = _definitions(body), []
    for name, check in body.checks.items():
        with at_key(f"checks.{name}"):
            if name.lower() == "verdict" or name.startswith(AMENDED) or name != name.lower():
                raise InputError(f"use a lower-case name other than 'verdict' and '{AMENDED}...'")
            if isinstance(check, AlgebraCheck):
                used = algebra.validate(check, definitions)
            else:
                used = numerical.validate(check, definitions)
        steps.append(Step(name, check, {k: v for k, v in definitions.items() if k in used}))
    if not any(
        not c.confirms and (isinstance(c, AlgebraCheck) or c.require or c.outcome)
        for c in body.checks.values()
    ):
        raise InputError("checks: at least one must be able to fail, and not merely confirm.")
    return tuple(steps)
