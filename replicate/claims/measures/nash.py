"""The measure of a matrix game's symmetric Nash equilibria and evolutionarily stable strategies."""

from replicate.base.numbers import as_written, exactly
from replicate.claims.measures.measure import Measure, Point, pointwise
from replicate.dynamics.engines.interface import Engine
from replicate.gate.tables import Row
from replicate.model.game import Family
from replicate.model.game_files.formulas import PayoffFormulas
from replicate.model.nash import (
    Matrix,
    corners_of_fully_mixed,
    extreme_equilibria,
    has_continuum,
    is_evolutionarily_stable,
)

_COUNTS = ("count", "pure", "mixed", "fully_mixed", "continuum", "ess")
_FOR_GROUPS = (
    "'nash' needs a game file with a 'matrix'. In a game of groups the payoffs are not linear in "
    "the shares, so use algebra on the mean payoffs, or the measure 'equilibria'."
)


def _matrix(family: Family, point: Point) -> Matrix:
    assert isinstance(family, PayoffFormulas)
    settings = {name: as_written(value) for name, value in family.at(point).values.items()}
    opponents = (tuple(int(i == k) for i in range(family.size)) for k in range(family.size))
    columns = [family.fractions_with(opponent, settings)[0] for opponent in opponents]
    return list(zip(*columns, strict=True))


def _nash(family: Family, point: Point, _: Engine) -> Row:
    matrix, types = _matrix(family, point), range(family.size)
    extremes = extreme_equilibria(matrix)
    pure = {min(one.support): one for one in extremes if len(one.support) == 1}
    stable = [one for one in extremes if is_evolutionarily_stable(matrix, one)]
    endless, inner = has_continuum(extremes), corners_of_fully_mixed(extremes)
    return (
        None if endless else len(extremes),
        len(pure),
        None if endless else len(extremes) - len(pure),
        None if len(inner) > 1 else len(inner),
        int(endless),
        len(stable),
        *(int(k in pure) for k in types),
        *(int(k in pure and len(pure[k].best_replies) == 1) for k in types),
        *(int(pure.get(k) in stable) for k in types),
        *(exactly(inner[0].shares[k]) if len(inner) == 1 else None for k in types),
    )


def nash_measure(family: Family) -> Measure:
    """The measure `nash`, whose columns are named after the family's strategies."""
    if family.has_groups:
        return Measure((), _COUNTS, pointwise(_nash), refusal=_FOR_GROUPS)
    kinds = "nash", "strict", "ess", "x"
    return Measure(
        (),
        (*_COUNTS, *(f"{kind}_{name}" for kind in kinds for name in family.plain_names)),
        pointwise(_nash),
        integrates=False,
        exact=True,
        fragile=True,
        in_fractions=True,
    )
