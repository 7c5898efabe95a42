"""The quantities that a claim may name, from the model's own code and never from the paper."""

from collections.abc import Callable
from functools import partial

from replicate.joker.invasion import (
    INVASIONS,
    invasion_gain,
    meeting_chance,
    mutant_payoff,
    resident_payoff,
)
from replicate.joker.meanings import MEANINGS
from replicate.joker.payoffs import STRATEGIES, JokerPayoffs, Strategy
from replicate.joker.series import power_sums
from replicate.model.flow import Value
from replicate.model.replicator import ReplicatorFlow, mutation_of_u, mutation_of_v
from replicate.proof.algebra.averages import group_size
from replicate.proof.algebra.ratio import Operand, Ratio
from replicate.proof.algebra.symbolic import Formula, Scope
from replicate.proof.flow_meanings import names_by_strategy
from replicate.proof.theory import Theory

_WHOLE = ("n", "M", "m", "j", "S", "a", "b")
_FAMILIAR = {"n": "5", "M": "10", "r": "3", "d": "0.4", "mu": "0.005", "x": "0.2", "z": "0.5"}


class _Fading(Ratio):
    """z inside drop_zn, where the model's powers of it are multiplied by `fade`."""

    fade: Ratio

    def __pow__(self, exponent: Operand) -> Ratio:
        power = Ratio(self.ring, self.top, self.bottom, self.guards) ** exponent
        return power if isinstance(exponent, int) else power * self.fade


def _size_and_z(scope: Scope) -> tuple[Value, Ratio]:
    """A plain int for n gives the model's polynomials, and a Ratio its closed forms."""
    (n, guards), z = group_size(scope), scope["z"]
    if scope.fade is None:
        return int(n.constant()) if n.is_constant else n, z.guarded(guards)
    fading = _Fading(z.ring, z.top, z.bottom, z.guards | guards)
    object.__setattr__(fading, "fade", scope.fade)
    return n, fading


def _series(scope: Scope) -> Ratio:
    n, z = _size_and_z(scope)
    return scope.ring.of(power_sums(z, n)[0]).guarded(z.guards)


def _game(scope: Scope) -> tuple[JokerPayoffs, Ratio]:
    n, z = _size_and_z(scope)
    return JokerPayoffs(n, scope["r"], scope["d"]), z


def _payoff(which: int, scope: Scope) -> Ratio:
    rules, z = _game(scope)
    return scope.ring.of(rules.payoffs(scope["x"], scope["y"], z)[which]).guarded(z.guards)


def _rate(which: int, scope: Scope) -> Ratio:
    rules, z = _game(scope)
    return scope.ring.of(ReplicatorFlow(scope["mu"], rules).rates(scope["x"], scope["y"], z)[which])


def _log_rate(which: int, scope: Scope) -> Ratio:
    (rules, z), f, mu = _game(scope), scope["f"], scope["mu"]
    selection = scope.ring.of(ReplicatorFlow(0, rules).chart_rates(f, 1 - f, z, 1 - z)[which])
    selection = selection.guarded(z.guards)
    x, y, one = f * (1 - z), (1 - f) * (1 - z), scope.ring.of(1)
    if which == 0:
        return selection + scope.times(mu, lambda _: mutation_of_u(one, x, y))
    return selection + scope.times(mu, lambda _: mutation_of_v(one, z, 1 - z))


def _jokers(scope: Scope) -> JokerPayoffs:
    return JokerPayoffs(scope["n"], scope["r"], scope["d"])


def _in_group(strategy: Strategy, scope: Scope) -> Ratio:
    return scope.ring.of(_jokers(scope).group_payoff(strategy, scope["m"], scope["j"]))


def _of_mutant(mutant: Strategy, resident: Strategy, scope: Scope) -> Ratio:
    return scope.ring.of(mutant_payoff(_jokers(scope), mutant, resident))


def _in_population(
    compute: Callable[..., Value], mutant: Strategy, resident: Strategy, scope: Scope
) -> Ratio:
    return scope.ring.of(compute(_jokers(scope), scope["M"], mutant, resident))


def _meeting_chance(scope: Scope) -> Ratio:
    return scope.ring.of(meeting_chance(scope["n"], scope["M"]))


_QUANTITIES: dict[str, Formula] = {
    "G": _series,
    "meeting_chance": _meeting_chance,
    **{f"Pi_{strategy}": partial(_in_group, strategy) for strategy in STRATEGIES},
    **{f"P_{a}_among_{b}": partial(_of_mutant, a, b) for a, b in INVASIONS},
    **{f"P_{b}_with_one_{a}": partial(_in_population, resident_payoff, a, b) for a, b in INVASIONS},
    **{f"gain_{a}_in_{b}": partial(_in_population, invasion_gain, a, b) for a, b in INVASIONS},
    **{f"P_{strategy}": partial(_payoff, k) for k, strategy in enumerate(STRATEGIES)},
    **{f"{share}_dot": partial(_rate, k) for k, share in enumerate("xyz")},
    **{f"{place}_dot": partial(_log_rate, k) for k, place in enumerate("uv")},
}
THEORY = Theory(
    variables=(*_WHOLE, "r", "d", "mu", "x", "z", "f", "sigma", "e"),
    whole=frozenset(_WHOLE),
    parameters=("n", "r", "d", "sigma", "e", "mu"),
    counts=("m", "_defectors", "j", "S"),
    members=("m", "j"),
    familiar=_FAMILIAR,
    meanings=MEANINGS,
    quantities=_QUANTITIES,
    series="G",
    aliases=names_by_strategy(STRATEGIES, ("x", "y", "z")),
)
