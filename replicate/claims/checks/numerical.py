"""What grids, searches and enclosures share: the names that a numerical check may use."""

import re
from collections.abc import Callable, Collection, Mapping

from replicate.base.errors import InputError
from replicate.claims.checks.grid_points import (
    is_formula,
)
from replicate.claims.measures.catalogue import PLANAR_MEASURES, landmarks_of, measures_of
from replicate.claims.measures.measure import WHICH_HOPF, Measure
from replicate.claims.measures.starts import is_start
from replicate.claims.spec import NumericalCheck
from replicate.config.faults import Faults
from replicate.config.validation import require_known
from replicate.formula.functions import RUN_FUNCTIONS
from replicate.formula.syntax import parse_expression, parse_statement
from replicate.formula.vocabulary import Vocabulary
from replicate.model.game_files.reading import AnyFamily
from replicate.populations.update_rules import FERMI, UpdateRule, update_rule

FACTS = ("points", "failures", "counterexample")


def measure_of(check: NumericalCheck, family: AnyFamily) -> Measure:
    """The measure that the check names, or an InputError if the game has no such measure."""
    measures = measures_of(family)
    if check.measure in PLANAR_MEASURES - measures.keys():
        family.require_planar(f"measure: '{check.measure}'")
    require_known("measure", "measure", check.measure, measures)
    if refusal := measures[check.measure].refusal:
        raise InputError(f"measure: {refusal}")
    return measures[check.measure]


def under_rule(check: NumericalCheck, family: AnyFamily, default: UpdateRule) -> NumericalCheck:
    """The check with its rule spelt out, unless neither it nor the study chooses one."""
    is_chosen = check.update is not None or check.fitness is not None
    if not measure_of(check, family).with_rule:
        if is_chosen:
            key = "update" if check.update else "fitness"
            raise InputError(f"{key}: the measure '{check.measure}' has no finite population")
        return check
    if not is_chosen and default == FERMI:
        return check
    return check.model_copy(update=update_rule(check.update, check.fitness, default).keys)


def columns_of(check: NumericalCheck, family: AnyFamily) -> tuple[str, ...]:
    """The columns of the check's table."""
    return *check.grid, *measure_of(check, family).columns, *check.columns


def names_of(check: NumericalCheck, family: AnyFamily) -> set[str]:
    """Every name that the check's formulas might use, with a domain's own variables."""
    words = {
        word for text in check.domain for word in re.findall(r"(?:^|[<>=]) *(\w+) *(?=[<>=])", text)
    }
    return {
        "pi",
        *words,
        *landmarks_of(family),
        *family.defaults,
        *RUN_FUNCTIONS,
        *columns_of(check, family),
    }


def respelt(check: NumericalCheck, spell: Callable[[str], str]) -> NumericalCheck:
    """The check with each of its formulas put through `spell`."""
    return check.model_copy(
        update={
            "grid": {k: spell(v) if is_formula(v) else v for k, v in check.grid.items()},
            "columns": {name: spell(text) for name, text in check.columns.items()},
            "domain": [spell(text) for text in check.domain],
            "require": [spell(text) for text in check.require],
        }
    )


def validate_formulas(
    check: NumericalCheck, keys: Collection[str], definitions: Mapping[str, str], family: AnyFamily
) -> set[str]:
    """Validate the check's columns and requirements. Return the names and functions they use."""
    measure = measure_of(check, family)
    columns = (*keys, *measure.columns, *check.columns)
    taken = [*columns, *FACTS, "pi"]
    for name in columns:
        if taken.count(name) > 1 or name in definitions:
            raise InputError(f"the name '{name}' is in use already; choose another")
    if (check.outcome or check.given) and "outcome" not in measure.columns:
        raise InputError(f"outcome: the measure '{check.measure}' has no outcome")
    names = ["pi", *family.defaults, *keys, *(k for k in measure.columns if k != "outcome")]
    vocabulary, faults = Vocabulary(names, RUN_FUNCTIONS, definitions), Faults()
    for name, text in check.columns.items():
        with faults.noted(f"columns.{name}"):
            vocabulary.admit(parse_expression(text))
        names.append(name)
    for number, text in enumerate(check.require, 1):
        with faults.noted(f"require[{number}]"):
            relation, *others = parse_statement(text)
            if others:
                raise InputError("'iff' is for algebra; give each inequality a line of its own")
            for side in relation.sides:
                vocabulary.admit(side)
    faults.require_none()
    return vocabulary.used


def require_parameters(
    keys: Collection[str], measure: Measure, family: AnyFamily, used: set[str], place: str = "grid"
) -> None:
    """Raise InputError unless the keys give all that the measure needs, and nothing idle."""
    nearest = max(family.variants, key=lambda names: len(set(names) & set(keys)))
    allowed = dict.fromkeys((*nearest, *measure.needs, *measure.allows))
    if "mu_c" in used:
        allowed[WHICH_HOPF] = None
    for name in keys:  # a helper key must feed some formula, and be no other game's parameter
        if name not in used or any(name in variant for variant in family.variants[1:]):
            require_known(f"{place}.{name}", "parameter", name, allowed)
    for name in (*nearest, *measure.needs):
        if name not in keys and name not in family.defaults:
            raise InputError(f"the key '{place}.{name}' is missing")


def scope_names(measure: Measure, family: AnyFamily, given: Collection[str]) -> list[str]:
    """The inputs that a result depends on, whether they are `given` or left at their defaults."""
    inputs = (*(k for names in family.variants for k in names), *measure.needs, *measure.allows)
    names = (
        k
        for k in dict.fromkeys(inputs)
        if k in given or (k in family.defaults and f"from_{k}" not in given)
    )
    return sorted((k for k in names if k != "duration"), key=lambda k: (is_start(k), k == "mu"))


def whole_names(family: AnyFamily) -> frozenset[str]:
    """The keys that take whole numbers only."""
    return family.whole | {"population", WHICH_HOPF}
