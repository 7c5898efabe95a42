"""One check with the named formulas that it uses, validated and ready to run."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import partial

from replicate.base.errors import InputError
from replicate.base.numbers import exact_text
from replicate.claims.checks import algebra, grid, numerical
from replicate.claims.checks.search.check import SEARCH_COLUMNS, validate_search
from replicate.claims.measures.catalogue import other_names
from replicate.claims.measures.subject import theory_of
from replicate.claims.spec import AlgebraCheck, Body, NumericalCheck
from replicate.config.faults import Faults
from replicate.config.reading import TomlTable
from replicate.config.validation import validated
from replicate.formula.spelling import separate_names
from replicate.formula.syntax import parse_expression
from replicate.model.game import Family
from replicate.model.game_files.reading import AnyFamily
from replicate.populations.update_rules import UpdateRule
from replicate.proof.game_file_theory import IRRATIONAL_PAYOFFS

AMENDED = "amended_"


@dataclass(frozen=True)
class Step:
    """A check with the named formulas that it uses. Equal steps give equal results."""

    name: str
    check: AlgebraCheck | NumericalCheck = field(hash=False)  # lists and dicts have no hash
    definitions: Mapping[str, str] = field(hash=False)
    columns: tuple[str, ...]  # of its golden table
    facts: tuple[str, ...]  # what prose may quote besides


def _spelt(known: Collection[str], text: str) -> str:
    """The text with dz written d z. One that cannot be read is left for validation to name."""
    try:
        return separate_names(text, known)
    except InputError:
        return text


def _definitions(body: Body, family: AnyFamily) -> dict[str, str]:
    numbers = {name: exact_text(threshold.value) for name, threshold in body.thresholds.items()}
    definitions: dict[str, str] = {}
    faults = Faults()
    for key, named in ("printed", body.printed), ("define", body.define), ("thresholds", numbers):
        for name, text in named.items():
            with faults.noted(f"{key}.{name}"):
                if name in definitions or name in theory_of(family).reserved:
                    raise InputError("this name has a meaning already; choose another")
                parse_expression(text)
            definitions[name] = text
    faults.require_none()
    return definitions


def _step(
    name: str, check: AlgebraCheck | NumericalCheck, typed: Mapping[str, str], family: AnyFamily
) -> Step:
    shape: tuple[tuple[str, ...], tuple[str, ...]]
    if isinstance(check, AlgebraCheck):
        theory = theory_of(family)
        spell = partial(_spelt, {*theory.names, *algebra.functions_of(theory), *typed})
        check, named = algebra.respelt(check, spell), {k: spell(v) for k, v in typed.items()}
        used = algebra.validate(check, named, theory)
        is_irrational = isinstance(family, Family) and not family.is_rational
        if is_irrational and (used - set(named)) & theory.from_payoffs:
            raise InputError(IRRATIONAL_PAYOFFS)
        shape = algebra.COLUMNS, algebra.FACTS
    else:
        known = numerical.names_of(check, family)
        second = other_names(family, numerical.measure_of(check, family).columns)
        typed = {**{k: column for k, column in second.items() if k not in known}, **typed}
        spell = partial(_spelt, {*known, *typed})
        check, named = numerical.respelt(check, spell), {k: spell(v) for k, v in typed.items()}
        if check.domain:
            used, quotable = validate_search(check, named, family)
            shape = SEARCH_COLUMNS, quotable
        else:
            used = grid.validate(check, named, family)
            shape = numerical.columns_of(check, family), numerical.FACTS
    return Step(name, check, {key: text for key, text in named.items() if key in used}, *shape)


def steps_of(data: TomlTable, family: AnyFamily, rule: UpdateRule) -> tuple[Step, ...]:
    """Validate the checks of a claim, an amendment or a control, and make a step of each."""
    body = validated(Body, data)
    definitions, steps, faults = _definitions(body, family), [], Faults()
    for name, check in body.checks.items():
        with faults.noted(f"checks.{name}"):
            if name.lower() == "verdict" or name.startswith(AMENDED) or name != name.lower():
                raise InputError(f"use a lower-case name other than 'verdict' and '{AMENDED}...'")
            ruled = (
                check
                if isinstance(check, AlgebraCheck)
                else numerical.under_rule(check, family, rule)
            )
            steps.append(_step(name, ruled, definitions, family))
    if not any(
        not c.confirms and (isinstance(c, AlgebraCheck) or c.require or c.outcome)
        for c in body.checks.values()
    ):
        faults.found.append("checks: at least one must be able to fail, and not merely confirm.")
    faults.require_none()
    return tuple(steps)
