"""The replicator-mutator equations, on the simplex and in log coordinates."""

from replicate.model.game import Rules, Value


def mutation(mu: Value, share: Value) -> Value:
    """The net inflow to a strategy when each type turns into each other type at rate mu."""
    return mu * (1 - 3 * share)


def velocity(rules: Rules, mu: Value, x: Value, y: Value, z: Value) -> tuple[Value, ...]:
    """The rates of change of x, y and z."""
    pairs = list(zip((x, y, z), rules.payoffs(x, y, z), strict=True))
    mean = sum(share * payoff for share, payoff in pairs)
    return tuple(share * (payoff - mean) + mutation(mu, share) for share, payoff in pairs)


def log_velocity(
    rules: Rules, mu: Value, f: Value, g: Value, z: Value, w: Value
) -> tuple[Value, Value]:
    """The same for u = ln(x/y) and v = ln(z/(1-z)), where no orbit can leave the simplex.

    f = x/(x+y). The complements g = 1 - f and w = 1 - z are passed in, because subtraction would
    lose them near the boundary. With mu = None the shares may underflow to zero.
    """
    x, y = f * w, g * w
    first, second, third = rules.payoffs(x, y, z)
    gap = first - second
    du, dv = gap, third - second - f * gap
    if mu is None:
        return du, dv
    return du + mutation_of_u(mu, x, y), dv + mutation_of_v(mu, z, w)


def mutation_of_u(mu: Value, x: Value, y: Value) -> Value:
    """What mutation adds to the rate of u."""
    return mutation(mu, x) / x - mutation(mu, y) / y


def mutation_of_v(mu: Value, z: Value, w: Value) -> Value:
    """What mutation adds to the rate of v."""
    return mutation(mu, z) / (z * w)
