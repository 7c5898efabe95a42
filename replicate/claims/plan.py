"""A claim's config turned into checks that are known to be well formed, before anything runs."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from replicate.base.errors import InputError, did_you_mean
from replicate.base.numbers import exact_text
from replicate.claims.checks import algebra
from replicate.claims.checks import grid as numerical
from replicate.claims.checks.search import check as search
from replicate.claims.measures.subject import theory_of
from replicate.claims.spec import AlgebraCheck, Body, ClaimSpec, NumericalCheck, Variant
from replicate.config.reading import at_key
from replicate.config.validation import require_known, validated
from replicate.formula.spelling import separate_names
from replicate.formula.syntax import parse_expression
from replicate.gate.prose import require_placeholders
from replicate.model.game import Family

VERDICT_COLUMNS = ("item", "result")
AMENDED = "amended_"


@dataclass(frozen=True)
class Step:
    """A check with the named formulas that it uses. Equal steps give equal results."""

    name: str
    check: AlgebraCheck | NumericalCheck
    definitions: Mapping[str, str]
    columns: tuple[str, ...]  # of its golden table
    facts: tuple[str, ...]  # what prose may quote besides


@dataclass(frozen=True)
class Control:
    """The steps that a control changes, in the claim and in its amendment.

    It has none for the claim if it changes something that only the amendment has.
    """

    of_claim: tuple[Step, ...] | None
    of_amendment: tuple[Step, ...] | None


@dataclass(frozen=True)
class ClaimPlan:
    """The steps of the claim, of its amendment and of its controls."""

    family: Family
    claim: tuple[Step, ...]
    amendment: tuple[Step, ...] | None
    controls: tuple[Control, ...]

    @property
    def stored(self) -> dict[str, Step]:
        """The steps that have a golden, by the name of its table."""
        amended = {AMENDED + s.name: s for s in self.amendment or () if s not in self.claim}
        return {step.name: step for step in self.claim} | amended


def plan_claim(
    spec: ClaimSpec, data: dict[str, Any], ids: Collection[str], family: Family
) -> ClaimPlan:
    """Validate the rest of a claim's config. `ids` are those of the study's claims."""
    body = {key: data[key] for key in Body.model_fields if key in data}
    claim, amendment, controls = _steps(body, family), None, []
    used = {name for step in claim for name in step.definitions}
    amended = body
    if spec.amendment is not None:
        with at_key("amendment"):
            amended = _varied(body, spec.amendment, may_add=True)
            amendment = _steps(amended, family)
    for name in (name for name in spec.printed if name not in used):
        raise InputError(f"printed.{name}: no check uses this formula, so it would go unchecked.")
    for number, control in enumerate(spec.controls, 1):
        with at_key(f"controls[{number}]"):
            changed = _changed(amended, amendment or claim, control, family)
        if amendment is None:
            controls.append(Control(changed, None))
        else:
            try:
                controls.append(Control(_changed(body, claim, control, family), changed))
            except InputError:
                controls.append(Control(None, changed))
        used |= {name for step in changed for name in step.definitions}
    plan = ClaimPlan(family, claim, amendment, tuple(controls))
    used |= {name for step in amendment or () for name in step.definitions}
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
    return plan


def _changed(
    body: dict[str, Any], steps: tuple[Step, ...], control: Variant, family: Family
) -> tuple[Step, ...]:
    varied = _steps(_varied(body, control, may_add=False), family)
    return tuple(step for step in varied if step not in steps and not step.check.confirms)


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


def _spelt(known: Collection[str], text: str) -> str:
    """With dz written d z. A text that cannot be read is left for validation to name."""
    try:
        return separate_names(text, known)
    except InputError:
        return text


def _definitions(body: Body, family: Family) -> dict[str, str]:
    numbers = {name: exact_text(threshold.value) for name, threshold in body.thresholds.items()}
    definitions: dict[str, str] = {}
    for key, named in ("printed", body.printed), ("define", body.define), ("thresholds", numbers):
        for name, text in named.items():
            with at_key(f"{key}.{name}"):
                if name in definitions or name in theory_of(family).names:
                    raise InputError("this name has a meaning already; choose another")
                parse_expression(text)
            definitions[name] = text
    return definitions


def _step(
    name: str, check: AlgebraCheck | NumericalCheck, typed: Mapping[str, str], family: Family
) -> Step:
    shape: tuple[tuple[str, ...], tuple[str, ...]]
    if isinstance(check, AlgebraCheck):
        spell = partial(_spelt, {*theory_of(family).names, *algebra.FUNCTIONS, *typed})
        check, named = algebra.respelt(check, spell), {k: spell(v) for k, v in typed.items()}
        used = algebra.validate(check, named, theory_of(family))
        if not family.is_rational and used & theory_of(family).meanings.keys() - {"y"}:
            raise InputError("algebra needs payoffs without roots, exponentials or real exponents")
        shape = algebra.COLUMNS, algebra.FACTS
    else:
        spell = partial(_spelt, {*numerical.names_of(check, family), *typed})
        check, named = numerical.respelt(check, spell), {k: spell(v) for k, v in typed.items()}
        if check.domain:
            used, quotable = search.validate(check, named, family)
            shape = search.COLUMNS, quotable
        else:
            used = numerical.validate(check, named, family)
            shape = numerical.columns_of(check, family), numerical.FACTS
    return Step(name, check, {key: text for key, text in named.items() if key in used}, *shape)


def _steps(data: dict[str, Any], family: Family) -> tuple[Step, ...]:
    body = validated(Body, data)
    definitions, steps = _definitions(body, family), []
    for name, check in body.checks.items():
        with at_key(f"checks.{name}"):
            if name.lower() == "verdict" or name.startswith(AMENDED) or name != name.lower():
                raise InputError(f"use a lower-case name other than 'verdict' and '{AMENDED}...'")
            steps.append(_step(name, check, definitions, family))
    if not any(
        not c.confirms and (isinstance(c, AlgebraCheck) or c.require or c.outcome)
        for c in body.checks.values()
    ):
        raise InputError("checks: at least one must be able to fail, and not merely confirm.")
    return tuple(steps)
