"""Search checks: validate a domain, and search it in stages for a counterexample."""

from collections.abc import Callable, Mapping
from functools import partial

from replicate.base.errors import InputError
from replicate.claims.checks.numerical import (
    FACTS,
    measure_of,
    require_parameters,
    validate_formulas,
)
from replicate.claims.checks.point_table import ALONG_A_LINE
from replicate.claims.checks.search.counterexample import simplest_counterexample
from replicate.claims.checks.search.domain import SearchDomain
from replicate.claims.checks.search.findings import Findings
from replicate.claims.checks.search.margins import LineTester
from replicate.claims.checks.search.sampling import Sampler
from replicate.claims.evidence import Checked
from replicate.claims.measures.confirmation import Meter
from replicate.claims.spec import NumericalCheck
from replicate.config.validation import require_known
from replicate.gate.tables import Cell, Table
from replicate.model.game_files.reading import AnyFamily

SEARCH_COLUMNS = ("line", "holds")
SEARCH_FACTS = (*FACTS, "unresolved", "percent_failing")
_FOR_A_CONTROL = 100  # points, before the whole sample is drawn


def validate_search(
    check: NumericalCheck, definitions: Mapping[str, str], family: AnyFamily
) -> tuple[set[str], tuple[str, ...]]:
    """Raise InputError for any fault. Return the names used, and those that prose may quote."""
    domain = SearchDomain(check, definitions, family)
    names = [variable.name for variable in domain.variables]
    used = domain.used | validate_formulas(check, names, definitions, family)
    measure = measure_of(check, family)
    require_parameters(names, measure, family, used, "domain")
    if measure.enclose:
        raise InputError("a proof is for one point, so it needs a 'grid'")
    if "median" in used:
        raise InputError("median needs a grid, for a search's points crowd where it looks closest")
    if not (check.require or check.outcome):
        raise InputError("a search needs an 'outcome' or something to 'require'")
    for name in check.log:
        require_known("log", "free variable", name, domain.free)
    if check.along is not None:
        require_known("along", "free variable", check.along, domain.free)
    if used & ALONG_A_LINE and not check.along:
        raise InputError("along: change and spread need it, to name the variable that they follow")
    for variable in domain.variables:
        if variable.formula is None and check.along in domain.needs(variable):
            raise InputError(
                f"along: {variable.name} cannot stay fixed, for {check.along} bounds it"
            )
    return used, (*names, *measure.columns, *check.columns, *SEARCH_FACTS)


def run_search(
    name: str, check: NumericalCheck, definitions: Mapping[str, str], meter: Meter, *, whole: bool
) -> Checked:
    """Search the domain, or unless `whole` only until a counterexample is confirmed."""
    sampler = Sampler(
        SearchDomain(check, definitions, meter.family), LineTester(check, definitions, meter)
    )
    numbers = range(len(check.statements))
    stages: list[Callable[[], None]] = [partial(sampler.cover, check.points), sampler.refine]
    if not whole:
        stages.insert(0, partial(sampler.cover, min(_FOR_A_CONTROL, check.points)))
    sampler.look_at_edges()
    for stage in stages:
        stage()
        examples = [simplest_counterexample(sampler, which) for which in numbers]
        if any(examples):
            break
    found = Findings(sampler, examples)
    if not any(examples):
        found.require_support(name)
    lines = tuple(found.line(which) for which in numbers if not found.is_open(which))
    failed = [line for line in lines if not line.holds]
    facts: dict[str, Cell] = {
        "points": float(found.points),
        "failures": float(found.failing.sum()),
        "counterexample": failed[0].account if failed else "none",
        "unresolved": float(found.unresolved),
        "percent_failing": 100 * float(found.failing.sum()) / max(found.points, 1),
    }
    return Checked(
        name,
        check,
        bounds=tuple(check.domain),
        coverage=found.coverage(),
        lines=lines,
        table=Table.of(SEARCH_COLUMNS, [(which + 1, found.answer(which)) for which in numbers]),
        reach=found.sample(),
        facts=facts,
        quotable=found.table(),
        scatter=found.scatter() if failed else None,
    )
