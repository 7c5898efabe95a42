"""The symbolic quantities that a claim may name. None is copied from the paper."""

from collections.abc import Callable
from functools import cache, partial

from replicate.model.dynamics import log_velocity, velocity
from replicate.model.game import STRATEGIES, JokerRules, Rules, Strategy
from replicate.model.invasion import INVASIONS, invasion_gain, invasion_payoffs, meeting_chance
from replicate.model.related import LonerRules, RockPaperScissors
from replicate.proof.calculus import series, slope
from replicate.proof.ratio import G, N, Ratio

Size = int | None  # the size of a group, or None for a symbolic n
M, R, D, MU, X, Z, F = map(Ratio.symbol, ("M", "r", "d", "mu", "x", "z", "f"))
Y = 1 - X - Z
_FLOW = (
    *("P_C", "P_D", "P_J", "x_dot", "y_dot", "z_dot", "J_xx", "J_xz", "J_zx", "J_zz"),
    *("trace", "determinant", "u_dot", "v_dot", "J_uu", "J_uv", "J_vu", "J_vv", "divergence"),
)


def _jokers(n: Size) -> JokerRules:
    return JokerRules(n or N, R, D)


@cache
def _flow(prefix: str, n: Size) -> dict[str, Ratio]:
    """Eq. (1) and its Jacobian, in (x, z) and in u = ln(x/y), v = ln(z/(1-z))."""
    games: dict[str, Rules] = {
        "": _jokers(n),
        "loner_": LonerRules(n or N, R, Ratio.symbol("sigma")),
        "rps_": RockPaperScissors(Ratio.symbol("e")),
    }
    rules = games[prefix]
    x_dot, y_dot, z_dot = velocity(rules, MU, X, Y, Z)
    xx, xz, zx, zz = (slope(rate, by) for rate in (x_dot, z_dot) for by in "xz")
    u_dot, v_dot = log_velocity(rules, MU, F, 1 - F, Z, 1 - Z)
    stretch = {"f": F * (1 - F), "z": Z * (1 - Z)}
    uu, uv, vu, vv = (slope(rate, by) * stretch[by] for rate in (u_dot, v_dot) for by in "fz")
    values = (
        *(*rules.payoffs(X, Y, Z), x_dot, y_dot, z_dot, xx, xz, zx, zz),
        *(xx + zz, xx * zz - xz * zx, u_dot, v_dot, uu, uv, vu, vv, uu + vv),
    )
    return dict(zip(_FLOW, map(Ratio.of, values), strict=True))


def _from_flow(prefix: str, name: str, n: Size) -> Ratio:
    return _flow(prefix, n)[name]


def _in_group(strategy: Strategy, n: Size) -> Ratio:
    return Ratio.of(_jokers(n).group_payoff(strategy, Ratio.symbol("m"), Ratio.symbol("j")))


def _in_invasion(mutant: Strategy, resident: Strategy, which: int, n: Size) -> Ratio:
    return Ratio.of(invasion_payoffs(_jokers(n), M, mutant, resident)[which])


def _gain(mutant: Strategy, resident: Strategy, n: Size) -> Ratio:
    return Ratio.of(invasion_gain(_jokers(n), M, mutant, resident))


QUANTITIES: dict[str, Callable[[Size], Ratio]] = {
    "y": lambda _: Y,
    "G": lambda n: series(n) if n else G,
    "meeting_chance": lambda n: meeting_chance(n or N, M),
    **{f"Pi_{strategy}": partial(_in_group, strategy) for strategy in STRATEGIES},
    **{f"P_{a}_among_{b}": partial(_in_invasion, a, b, 0) for a, b in INVASIONS},
    **{f"P_{b}_with_one_{a}": partial(_in_invasion, a, b, 1) for a, b in INVASIONS},
    **{f"gain_{a}_in_{b}": partial(_gain, a, b) for a, b in INVASIONS},
    **{
        prefix + name: partial(_from_flow, prefix, name)
        for prefix in ("", "loner_", "rps_")
        for name in _FLOW
    },
}
