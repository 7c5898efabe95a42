"""The fate of a start under each game of a batch: the one route that every command takes."""

import numpy as np

from replicate.model.dynamics import velocity
from replicate.model.game import Game, JokerRules, Rules
from replicate.model.related import RockPaperScissors
from replicate.model.series import Value
from replicate.solve.chart import (
    CENTRE,
    Array,
    Shares,
    as_batch,
    jacobian,
    select,
    to_chart,
    to_shares,
)
from replicate.solve.engines.interface import Engine
from replicate.solve.hopf import cycle_free_rate
from replicate.solve.rest_points import SMALLEST_MUTATION, RestPoints, rest_points
from replicate.solve.return_map import Fate, RestPoint, seek_fate

FULL_ACCURACY = 1e-11


def fates(
    rules: Rules, mu: Value, engine: Engine, start: Shares = CENTRE, accuracy: float = FULL_ACCURACY
) -> list[Fate]:
    """One fate for each game; the parameters and mu may be numbers or arrays."""
    games, rates = as_batch(rules, mu)
    found = {
        int(index): _without_search(select(games, index), rates[index], start)
        for index in np.flatnonzero(rates < SMALLEST_MUTATION)
    }
    mutating = np.flatnonzero(rates >= SMALLEST_MUTATION)
    if len(mutating):
        searched = _search(select(games, mutating), rates[mutating], engine, start, accuracy)
        found.update(zip(mutating.tolist(), searched, strict=True))
    return [found[index] for index in range(len(rates))]


def _without_search(rules: Rules, mu: float, start: Shares) -> Fate:
    if mu > 0:
        reason = f"below mu = {SMALLEST_MUTATION:g}, rounding error outweighs mutation"
        return Fate("unresolved", reason=reason)
    if not isinstance(rules, JokerRules):
        return Fate("unresolved", reason="with mu = 0 only the joker game's fate is worked out")
    from replicate.solve.no_mutation import fate_without_mutation  # loads SciPy

    return fate_without_mutation(Game(rules.n, rules.r, rules.d), start)


def _search(rules: Rules, mu: Array, engine: Engine, start: Shares, accuracy: float) -> list[Fate]:
    rests = _grouped_rest_points(rules, mu)
    flow = np.abs(np.broadcast_arrays(*velocity(rules, mu, *start)))
    at_rest = (flow.max(axis=0) < 1e-16 * np.minimum(1, 1e6 * mu)).tolist()
    bound = cycle_free_rate(rules) if isinstance(rules, JokerRules) else np.inf
    cycle_free = (mu > bound).tolist()
    found, moving = {}, []
    for index, points in enumerate(rests):
        if at_rest[index]:
            found[index] = Fate("equilibrium", start, reason="The start is itself an equilibrium.")
        elif cycle_free[index] and len(points) == 1:
            found[index] = Fate("equilibrium", points[0].shares)  # by Poincaré-Bendixson
        else:
            moving.append(index)
    if moving:
        u, v = (part.tolist() for part in step_inside(select(rules, moving), mu[moving], start))
        journeys = [seek_fate(u[k], v[k], rests[i], accuracy) for k, i in enumerate(moving)]
        ends = engine.follow(select(rules, moving), mu[moving], journeys)
        found.update(zip(moving, ends, strict=True))
    return [found[index] for index in range(len(mu))]


def step_inside(rules: Rules, mu: Array, start: Shares) -> tuple[Array, Array]:
    """(u, v) of the start. On the boundary they are infinite, so it first moves a moment on."""
    moment = 1e-6 * (min(start) < 1e-20) / (1 + rules.n * sum(map(abs, rules.parameters)))
    x, y, z = (
        s + moment * rate for s, rate in zip(start, velocity(rules, mu, *start), strict=True)
    )
    return np.log(x / y), np.log(z / (x + y))


def _grouped_rest_points(rules: Rules, mu: Array) -> list[list[RestPoint]]:
    if isinstance(rules, RockPaperScissors):  # by symmetry, the centre
        u, v = (np.full(len(mu), value) for value in to_chart(CENTRE))
        slope = jacobian(rules, mu, u, v)
        found = RestPoints(np.arange(len(mu)), u, v, slope.trace, slope.determinant)
    else:
        found = rest_points(rules, mu)
    groups: list[list[RestPoint]] = [[] for _ in mu]
    columns = (column.tolist() for column in (*found, *to_shares(found.u, found.v)))
    for game, at_u, at_v, trace, determinant, x, y, z in zip(*columns, strict=True):
        groups[game].append(RestPoint(at_u, at_v, trace, determinant, (x, y, z)))
    return groups
