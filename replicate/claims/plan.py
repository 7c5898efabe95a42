"""A claim's config turned into checks that are known to be well formed, before anything runs."""

from collections.abc import Collection
from dataclasses import dataclass

from replicate.base.errors import InputError, did_you_mean
from replicate.claims.spec import Body, ClaimSpec, Variant
from replicate.claims.steps import AMENDED, Step, steps_of
from replicate.config.faults import Faults
from replicate.config.reading import TomlTable
from replicate.config.validation import require_known
from replicate.gate.prose import require_placeholders
from replicate.model.game_files.reading import AnyFamily
from replicate.populations.update_rules import FERMI, RULES, UpdateRule

VERDICT_COLUMNS = ("item", "result")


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

    family: AnyFamily
    claim: tuple[Step, ...]
    amendment: tuple[Step, ...] | None
    controls: tuple[Control, ...]

    @property
    def stored(self) -> dict[str, Step]:
        """The steps that have a golden, by the name of its table."""
        amended = {AMENDED + s.name: s for s in self.amendment or () if s not in self.claim}
        return {step.name: step for step in self.claim} | amended


def plan_claim(
    spec: ClaimSpec,
    data: TomlTable,
    ids: Collection[str],
    family: AnyFamily,
    rule: UpdateRule = FERMI,
) -> ClaimPlan:
    """Validate the rest of a claim's config. `ids` and `rule` are those of the study."""
    body, faults = body_of(data), Faults()
    claim: tuple[Step, ...] = ()
    with faults.noted():
        claim = steps_of(body, family, rule)
    inherited = list(faults.found)  # an amendment and a control would repeat these
    amendment, amended, controls = None, body, []
    if spec.amendment is not None:
        amended = _varied(body, spec.amendment, may_add=True)
        with faults.noted("amendment", inherited):
            amendment = steps_of(amended, family, rule)
        inherited += [fault.removeprefix("amendment: ") for fault in faults.found]
    used = {name for step in claim for name in step.definitions}
    for name in spec.printed if claim else ():
        if name not in used:
            faults.found.append(
                f"printed.{name}: no check uses this formula, so it would go unchecked."
            )
    for number, control in enumerate(spec.controls, 1):
        with faults.noted(f"controls[{number}]", inherited):
            changed = _changed(amended, amendment or claim, control, family, rule)
            if amendment is None:
                controls.append(Control(changed, None))
            else:
                controls.append(
                    Control(_if_it_applies(body, claim, control, family, rule), changed)
                )
            used |= {name for step in changed for name in step.definitions}
    if inherited or len(controls) < len(spec.controls):
        faults.require_none()  # without every step, nobody can tell what is used
    plan = ClaimPlan(family, claim, amendment, tuple(controls))
    used |= {name for step in amendment or () for name in step.definitions}
    for key, named in ("define", spec.define), ("thresholds", spec.thresholds):
        for name in named:
            if name not in used:
                faults.found.append(f"{key}.{name}: no check uses it. Use it, or remove it.")
    _note_unknown_references(spec, plan, ids, faults)
    faults.require_none()
    return plan


def body_of(data: TomlTable) -> TomlTable:
    """The keys of a claim that hold its formulas and checks."""
    return {key: data[key] for key in Body.model_fields if key in data}


def _if_it_applies(
    body: TomlTable, steps: tuple[Step, ...], control: Variant, family: AnyFamily, rule: UpdateRule
) -> tuple[Step, ...] | None:
    """The steps that a control changes, or None if it needs what only the amendment has."""
    try:
        return _changed(body, steps, control, family, rule)
    except InputError:
        return None


def _note_unknown_references(
    spec: ClaimSpec, plan: ClaimPlan, ids: Collection[str], faults: Faults
) -> None:
    """Note where a tolerance, a note or the amendment names what does not exist."""
    schema = {name: step.columns for name, step in plan.stored.items()}
    with faults.noted():
        spec.tolerance.require_columns({**schema, "verdict": VERDICT_COLUMNS})
    quotable = {name: step.columns + step.facts for name, step in plan.stored.items()}
    texts = {f"notes[{number}]": note for number, note in enumerate(spec.notes, 1)}
    if spec.amendment is not None:
        texts["amendment.finding"] = spec.amendment.finding
    for key, text in texts.items():
        with faults.noted():
            require_placeholders(key, text, quotable)
    for other in spec.amendment.rests_on if spec.amendment else ():
        if other not in ids:
            hint = did_you_mean(other, ids)
            faults.found.append(f"amendment.rests_on: there is no claim '{other}'.{hint}")


def _changed(
    body: TomlTable, steps: tuple[Step, ...], control: Variant, family: AnyFamily, rule: UpdateRule
) -> tuple[Step, ...]:
    """The decisive steps that a control changes."""
    varied = steps_of(_varied(body, control, may_add=False), family, rule)
    return tuple(step for step in varied if step not in steps and not step.check.confirms)


def _varied(body: TomlTable, variant: Variant, *, may_add: bool) -> TomlTable:
    """The claim's keys with a variant's changes. Only if `may_add` can it bring new names."""
    changes = {key: getattr(variant, key) for key in Body.model_fields}
    if not may_add:
        for key, named in changes.items():
            for name in named:
                require_known(f"{key}.{name}", "such entry as", name, body.get(key, {}))
    return _merged(body, changes)


def _merged(base: TomlTable, changes: TomlTable) -> TomlTable:
    merged = dict(base)
    if any(rule.keys == {"update": changes.get("update")} for rule in RULES):
        merged.pop("fitness", None)  # the new rule has none, and TOML cannot remove a key
    for key, value in changes.items():
        both_tables = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _merged(base[key], value) if both_tables else value
    return merged
