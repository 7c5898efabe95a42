"""The fate of a start that is at rest, or on a straight line that the flow never leaves.

An edge without mutation is such a line, and so is a line of symmetry. Rounding would push an orbit
off it, so this is decided in fractions.
"""

import flint

from replicate.base.balls import working_precision
from replicate.dynamics.equilibria.census import exact_shares, in_fractions
from replicate.dynamics.outcomes import AT_REST, Fate
from replicate.model.flow import Flow, Shares
from replicate.proof.kernel.root_isolation import roots_in_unit_interval

_ABSENT = "Without mutation a strategy that is absent never appears, so the orbit stays"
_BITS = 300


def fate_on_a_line(flow: Flow, start: Shares) -> Fate | None:
    """The end of a straight orbit, or None if the orbit bends."""
    shares, exact = exact_shares(start), in_fractions(flow)
    way, absent = exact.rates(*shares), 0 if flow.mu else start.count(0)
    reasons = (
        "The start lies on a straight line that leads there. Starts beside it may not.",
        f"{_ABSENT} on its edge.",
        f"{_ABSENT} in its corner.",
    )
    if not any(way):
        return Fate("equilibrium", start, reason=reasons[absent] if absent else AT_REST)
    reach = min(-share / step for share, step in zip(shares, way, strict=True) if step < 0)
    line = [flint.fmpq_poly([share, step * reach]) for share, step in zip(shares, way, strict=True)]
    x_dot, _, z_dot = exact.rates(*line)
    if x_dot * way[2] != z_dot * way[0]:
        return None
    with working_precision(2 * _BITS):
        stops = roots_in_unit_interval(x_dot * way[0] + z_dot * way[2], _BITS)
        if stops:
            x, y, z = (float(flint.arb_poly(part.coeffs())(stops[0].ball)) for part in line)
        else:
            x, y, z = (float(part(1)) for part in line)
    return Fate("equilibrium", (x, y, z), reason=reasons[absent], error=1e-14)
