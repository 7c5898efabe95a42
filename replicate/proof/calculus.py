"""Operations on formulas that respect the dependence of G on z and n."""

from collections.abc import Mapping
from fractions import Fraction

from replicate.errors import ComputationError
from replicate.proof.ratio import FACTORIALS, GP, G, N, Ratio, Z, coefficients

_SERIES = {"G", "Gp"}


def series(n: int) -> Ratio:
    """G for a given n."""
    return (1 - Z**n) / (1 - Z)


def without_series_slope(formula: Ratio) -> Ratio:
    """Gp written out in n, z and G, by differentiating z^n = 1 - (1 - z) G."""
    return formula.replace("Gp", (G - N * Z ** (N - 1)) / (1 - Z))


def _require_explicit(formula: Ratio, name: str) -> None:
    hidden = formula.symbols & ({*FACTORIALS, *_SERIES} if name in {"n", "z"} else {*FACTORIALS})
    if hidden:
        raise ComputationError(f"the formula depends on {name} through z^n or a factorial")


def slope(formula: Ratio, name: str) -> Ratio:
    """The derivative."""
    if name != "z":
        _require_explicit(formula, name)
        return formula.partial(name)
    plain = without_series_slope(formula)
    return plain.partial("z") + plain.partial("G") * GP


def substitute(formula: Ratio, name: str, value: Ratio) -> Ratio:
    """The formula where a variable takes a value."""
    if name == "z" and not (value and value - 1):
        total, rise = (N, N * (N - 1) / 2) if value else (Ratio.of(1), Ratio.of(1))
        formula = formula.replace("z", value).replace("G", total).replace("Gp", rise)
    elif name in {"n", "z"} or name in formula.symbols:
        _require_explicit(formula, name)
    return formula.replace(name, value)


def substitute_all(formula: Ratio, settings: Mapping[str, Ratio]) -> Ratio:
    """Several substitutions, from left to right."""
    for name, value in settings.items():
        formula = substitute(formula, name, value)
    return formula


def solve(formula: Ratio, name: str) -> Ratio:
    """The one value of a variable at which the formula vanishes."""
    _require_explicit(formula, name)
    parts = coefficients(formula.top, name)
    if len(parts) != 2:
        raise ComputationError(f"solve needs a formula of the first degree in {name}")
    return -Ratio(*parts)


def limit(formula: Ratio, name: str) -> Ratio:
    """The value as a variable grows without bound."""
    _require_explicit(formula, name)
    top, bottom = coefficients(formula.top, name), coefficients(formula.bottom, name)
    if len(top) > len(bottom):
        raise ComputationError(f"the formula has no finite limit in {name}")
    return Ratio(top[-1], bottom[-1]) if len(top) == len(bottom) else Ratio.of(Fraction(0))


def drop_powers(formula: Ratio) -> Ratio:
    """The formula with z^n and its derivative neglected, as in Appendix C."""
    return formula.replace("G", 1 / (1 - Z)).replace("Gp", 1 / (1 - Z) ** 2)


def first_lyapunov(x_dot: Ratio, z_dot: Ratio, point: Mapping[str, Ratio]) -> Ratio:
    """The first Lyapunov coefficient at a Hopf point. If it is negative, the new cycle is stable.

    It is scaled so that the amplitude A of x obeys A' = (growth) A + (coefficient) A^3. This is the
    planar formula of Guckenheimer and Holmes (1983, eq. 3.4.11), rescaled to avoid a square root.
    """
    a, b, c = (
        substitute_all(slope(rate, by), point)
        for rate, by in ((x_dot, "x"), (x_dot, "z"), (z_dot, "x"))
    )
    square = -a * a - b * c  # of the frequency

    def derived(rate: Ratio, directions: str) -> Ratio:
        """Along p = x and q = -(a x + b z), in which the linear flow is a rotation."""
        for direction in directions:
            along_q = -slope(rate, "z") / b
            rate = along_q if direction == "q" else slope(rate, "x") + a * along_q
        return substitute_all(rate, point)

    orders = ("pp", "pq", "qq", "ppp", "pqq", "ppq", "qqq")
    f = {order: derived(x_dot, order) for order in orders}
    g = {order: -a * f[order] - b * derived(z_dot, order) for order in orders}
    cubic = f["ppp"] + g["ppq"] + square * (f["pqq"] + g["qqq"])
    mixed = f["pq"] * (f["pp"] + square * f["qq"]) - g["pq"] * (g["pp"] / square + g["qq"])
    return (cubic + mixed - f["pp"] * g["pp"] / square + square * f["qq"] * g["qq"]) / 16
