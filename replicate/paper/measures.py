"""The numbers that a claim's numerical check can ask for at one parameter point."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from replicate.errors import ComputationError, InputError
from replicate.model.dynamics import cooperation_without_jokers
from replicate.model.game import Game, Rules
from replicate.model.invasion import INVASIONS
from replicate.model.related import LonerRules, RockPaperScissors
from replicate.paper.onset import HOPF_COLUMNS, critical_rate, hopf_point
from replicate.solve.chart import CENTRE, Shares
from replicate.solve.engines.interface import Engine
from replicate.solve.exact import mixed_equilibria
from replicate.solve.exploration import checked_start
from replicate.solve.fates import fates
from replicate.solve.finite.analysis import analyse_population, checked_population
from replicate.solve.orbits import Path, measure_cycle
from replicate.solve.return_map import Fate
from replicate.values import checked_mutation, checked_number

Point: TypeAlias = Mapping[str, Any]  # floats, or for an exact measure fractions
FATE_COLUMNS = ("outcome", "period", "area", "mean_x", "mean_y", "mean_z")
_JOKERS, _LONERS = ("n", "r", "d", "mu"), ("n", "r", "sigma", "mu")


def rules_at(point: Mapping[str, Any]) -> Rules:
    """The game that a point describes: sigma means loners, and e rock-paper-scissors."""
    if "e" in point:
        return RockPaperScissors(checked_number("e", point["e"], 0, 100))
    game = Game(point["n"], point["r"], point.get("d", 0))
    if "sigma" in point:
        return LonerRules(game.n, game.r, checked_number("sigma", point["sigma"], 0, game.r - 1))
    return game


def exact_rules_at(point: Mapping[str, Any]) -> Rules:
    """The same with its parameters as they are given, which may be fractions."""
    return rules_at(point).with_parameters(point["r"], point["sigma" if "sigma" in point else "d"])


def _game(point: Mapping[str, Any]) -> Game:
    return Game(point["n"], point["r"], point["d"])


def _start(point: Point) -> Shares:
    if "start_x" not in point and "start_z" not in point:
        return CENTRE
    x, z = point.get("start_x", 1 / 3), point.get("start_z", 1 / 3)
    return checked_start((x, round(1 - x - z, 15), z))


def require_valid(point: Mapping[str, Any]) -> None:
    """Raise InputError if a parameter is outside the model."""
    rules_at(point)
    _start(point)
    checked_mutation(point.get("mu", 0))
    if not 0 < point.get("duration", 1) <= 10_000:
        raise InputError(f"duration = {point['duration']} is out of range: use above 0, to 10,000.")
    if "population" in point and "beta" in point:
        checked_population(_game(point), point["population"], point["beta"], point["mu"])


def settled(fate: Fate, where: object) -> Fate:
    """The fate, provided that the solver could decide it."""
    if fate.outcome == "unresolved":
        raise ComputationError(f"the fate at {where} is unresolved: {fate.reason}")
    return fate


def fate_row(fate: Fate) -> tuple[Any, ...]:
    """The cells under FATE_COLUMNS."""
    return fate.outcome, fate.period, fate.area, *(fate.mean or (None,) * 3)


def _fate_at(point: Point, engine: Engine) -> Fate:
    return settled(fates(rules_at(point), point["mu"], engine, _start(point))[0], dict(point))


def _cycle(point: Point, engine: Engine) -> tuple[Any, ...]:
    fate = _fate_at(point, engine)
    if fate.outcome != "cycle":
        return *fate_row(fate), None, None, None, None
    path = Path.around(rules_at(point), point["mu"], engine, fate)
    cycle = measure_cycle(path, fate)
    burst = path.time_share(lambda shares: shares[0] - cycle.max_x / 2)
    depth = path.maximum(lambda shares: 27 * shares.prod(axis=0))
    return *fate_row(fate), cycle.max_x, cycle.log_multiplier, burst, depth


def _equilibria(point: Point, _: Engine) -> tuple[Any, ...]:
    mixed = mixed_equilibria(exact_rules_at(point), point["mu"])
    kinds = [equilibrium.kind.split()[0] for equilibrium in mixed]
    only = (*mixed[0].shares, mixed[0].eigenvalues[0].real) if len(mixed) == 1 else (None,) * 4
    return len(mixed), kinds.count("unstable"), kinds.count("stable"), *only


def _laps(point: Point, engine: Engine) -> tuple[Any, ...]:
    rules = rules_at(point)
    mixed = mixed_equilibria(rules, 0)
    if not mixed:
        return (None,) * 4
    path = Path.from_shares(rules, 0, engine, _start(point), point["duration"])
    times, rising = path.crossings(lambda shares: shares[2] - mixed[0].z)
    returns = times[rising][:4]  # where x is least
    if len(returns) < 4:
        raise ComputationError(f"three laps take longer than the duration at {dict(point)}")
    depth = path.shares(returns).prod(axis=0)
    return *np.diff(returns), depth[-1] / depth[0]


def _benefit(point: Point, engine: Engine) -> tuple[Any, ...]:
    means = (_fate_at({**point, "d": d}, engine).mean for d in (point["d"], 0))
    alone = cooperation_without_jokers(int(point["n"]), point["r"], point["mu"])
    return *(mean and mean[0] for mean in means), alone


def _finite(point: Mapping[str, Any], _: Engine) -> tuple[Any, ...]:
    found, harmless = (
        analyse_population(checked_population(g, point["population"], point["beta"], point["mu"]))
        for g in (_game(point), _game(point).without_damage())
    )
    means = (result.mean and result.mean["C"] for result in (found, harmless))
    return *means, found.current, *(found.fixation[b][a] for a, b in INVASIONS)


@dataclass(frozen=True)
class Measure:
    """`parameters` lists the sets of grid names that it accepts. An `exact` one does not round."""

    parameters: tuple[tuple[str, ...], ...]
    columns: tuple[str, ...]
    compute: Callable[[Point, Engine], tuple[Any, ...]]
    integrates: bool = True
    exact: bool = False


_ANY_GAME = (_JOKERS, _LONERS, ("e", "mu"))
MEASURES = {
    "fate": Measure(_ANY_GAME, FATE_COLUMNS, lambda p, engine: fate_row(_fate_at(p, engine))),
    "cycle": Measure(
        _ANY_GAME, (*FATE_COLUMNS, "max_x", "log_multiplier", "burst_share", "depth"), _cycle
    ),
    "equilibria": Measure(
        (_JOKERS, _LONERS),
        ("count", "repellers", "attractors", "x", "y", "z", "growth"),
        _equilibria,
        integrates=False,
        exact=True,
    ),
    "critical_rate": Measure(
        (_JOKERS[:3],), ("mu_c",), lambda p, _: (critical_rate(_game(p)),), integrates=False
    ),
    "hopf": Measure((_JOKERS[:3],), HOPF_COLUMNS, lambda p, engine: hopf_point(_game(p), engine)),
    "laps": Measure(
        ((*_JOKERS[:3], "duration"), (*_LONERS[:3], "duration")),
        ("lap_1", "lap_2", "lap_3", "depth_ratio"),
        _laps,
    ),
    "benefit": Measure((_JOKERS,), ("with_damage", "without_damage", "without_jokers"), _benefit),
    "finite": Measure(
        ((*_JOKERS, "population", "beta"),),
        ("with_damage", "without_damage", "current", *(f"fix_{a}_in_{b}" for a, b in INVASIONS)),
        _finite,
        integrates=False,
    ),
}
