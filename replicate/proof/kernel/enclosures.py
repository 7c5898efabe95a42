"""The trusted core of computer-assisted proofs: a periodic orbit, and a Hopf point, in balls.

Floats come in only as guesses, and as exact binary numbers. Whatever they are, a result is either
true or an UndecidedError. docs/methods.md states the theorems. Call it within `working_precision`.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple, Protocol, TypeVar

from flint import arb, arb_mat, arb_poly, arb_series, fmpq

from replicate.base.balls import coefficient
from replicate.base.flint_types import Ball, BallSeries
from replicate.proof.errors import UndecidedError
from replicate.proof.kernel.evaluation import andronov
from replicate.proof.kernel.jets import Jet, Value, term

ORDER = 22
Pair = Sequence[Ball]
Confinement = Callable[[Pair, Sequence[Pair]], bool]  # of an orbit, from its start and its boxes
# A ball that holds a Taylor coefficient of the first or second rate, throughout a box (x, z, mu).
TaylorTerm = Callable[[int, Sequence[int], Sequence[Ball]], Ball]
Number = TypeVar("Number", Ball, BallSeries, Jet)
_SHORT_ORDER = 7  # of the divergence along a step
_PIECES = 4  # of a step, for the range of x on it
_MOST_STEPS = 20_000


class Field(Protocol):
    """An analytic vector field in the plane."""

    def __call__(self, x: Number, z: Number, /) -> Sequence[Number]:
        """The rates of x and z, in the arithmetic of the arguments."""


def _require(condition: bool, otherwise: str) -> None:
    if not condition:
        raise UndecidedError(f"the proof does not close, for {otherwise}")


def _around(ball: Ball, radius: Ball) -> Ball:
    return ball + arb(0, 1) * radius


def taylor(field: Field, start: Pair, order: int) -> list[list[Ball]]:
    """The coefficients of t^0 to t^order of the orbits from every point of `start`."""
    terms = [[value] for value in start]
    for k in range(1, order + 1):
        rates = field(*(arb_series(known, prec=k) for known in terms))
        for known, rate in zip(terms, rates, strict=True):
            known.append(coefficient(rate, k - 1) / k)
    return terms


def jacobian(field: Field, box: Pair) -> tuple[Ball, Ball, Ball, Ball]:
    """Balls that hold the Jacobian's entries xx, xz, zx and zz throughout the box."""
    by_x, by_z = (
        field(arb_series([box[0], 1 - k], prec=2), arb_series([box[1], k], prec=2)) for k in (0, 1)
    )
    xx, zx, xz, zz = (coefficient(rate, 1) for rate in (*by_x, *by_z))
    return xx, xz, zx, zz


def _integral_of_divergence(field: Field, step: "Step") -> Ball:
    """A ball that holds the integral along every orbit of a step, by Taylor's theorem."""

    def terms(start: Pair) -> list[Ball]:
        x, z = (arb_series(t, prec=_SHORT_ORDER + 1) for t in taylor(field, start, _SHORT_ORDER))
        by_x, by_z = (field(Jet([x, fmpq(1 - k)], 0), Jet([z, fmpq(k)], 0))[k] for k in (0, 1))
        total = term(by_x, 1, 0) + term(by_z, 1, 0)
        return [coefficient(total, k) for k in range(_SHORT_ORDER + 1)]

    starts = [_around(polynomial(0), step.radius) for polynomial in step.polynomials]
    return arb_poly([*terms(starts)[:-1], terms(step.box)[-1]]).integral()(step.length)


def _holding_box(field: Field, start: Pair, times: Ball) -> Pair | None:
    """A box that no orbit from `start` leaves within these times, by Picard and Lindelöf."""
    box = start
    for _ in range(6):
        reached = [value + times * rate for value, rate in zip(start, field(*box), strict=True)]
        if all(wide.contains_interior(value) for wide, value in zip(box, reached, strict=True)):
            return reached
        box = [_around(value, value.rad() / 4 + arb(2) ** -100) for value in reached]
    return None


class Step(NamedTuple):
    """The true orbit is within `radius` of the polynomials for `length`, and in the box."""

    length: Ball
    polynomials: Sequence[arb_poly]
    box: Pair
    radius: Ball
    divergence: Ball


def follow(
    field: Field, start: Pair, radius: Ball, duration: Ball, error: Ball, order: int
) -> tuple[list[Step], Pair, Pair]:
    """The steps of all orbits within `radius` of a start, the end of its own, and of them all.

    Two orbits part no faster than the logarithmic norm of the Jacobian on a box that holds both.
    """
    steps: list[Step] = []
    centre, own, left, length = start, arb(0), duration, arb(1) / 16
    while left > 0:
        _require(len(steps) < _MOST_STEPS and length > 1e-12, "its steps are too many or too short")
        length = min(length, left)
        tube = [_around(value, radius) for value in centre]
        box = _holding_box(field, tube, length * arb(0.5, 0.5))
        rests = [terms[-1] * length**order for terms in taylor(field, box, order)] if box else []
        if box is None or not all(abs(rest) < error for rest in rests):
            length = arb(float(length) * 0.8)  # a short binary number, so that `left` stays exact
            continue
        polynomials = [arb_poly(terms) for terms in taylor(field, centre, order - 1)]
        ends = [
            polynomial(length) + rest for polynomial, rest in zip(polynomials, rests, strict=True)
        ]
        centre = [end.mid() for end in ends]
        slip = sum(end.rad() + abs(rest) for end, rest in zip(ends, rests, strict=True))
        xx, xz, zx, zz = jacobian(field, box)
        a, d, shear = xx.upper(), zz.upper(), abs(xz + zx).upper()  # the norm grows with each
        norm = ((a + d + ((a - d) * (a - d) + shear * shear).abs_upper().sqrt()) / 2).upper()
        growth = (norm * length).exp()
        widest = (radius * growth.max(1) + slip).upper()
        steps.append(Step(length, polynomials, box, widest, xx + zz))
        own, radius = ((size * growth + slip).upper() for size in (own, radius))
        _require(radius < 1e-3, "its enclosure grows too wide")
        left -= length
        if max(float(abs(rest).upper()) for rest in rests) < float(error) / 200:
            length = arb(float(length) * 1.12)
    _require(left == 0, "its steps do not add up")
    return (
        steps,
        [_around(value, own) for value in centre],
        [_around(value, radius) for value in centre],
    )


def landing(field: Field, near: Pair, section: Ball) -> tuple[Ball, Ball, Pair]:
    """When orbits from `near` reach z = section, their x there, and the box on the way."""
    estimate = (section - near[1]) / field(*near)[1]
    times = arb(0, 1) * (2 * abs(estimate) + arb(2) ** -100)
    box = _holding_box(field, near, times)
    _require(box is not None, "the orbit ends too far from its section")
    x_dot, z_dot = field(*(box or near))
    delay = (section - near[1]) / z_dot
    _require(z_dot < 0 and times.contains_interior(delay), "the section may not be transversal")
    return delay, near[0] + x_dot * delay, box or near


def in_the_simplex(start: Pair, _boxes: Sequence[Pair] = ()) -> bool:
    """Whether x and z are shares. No orbit leaves the simplex."""
    return bool(start[0] > 0 and start[1] > 0 and start[0] + start[1] < 1)


def attracting_cycle(
    field: Field,
    start: Pair,
    radius: Ball,
    duration: Ball,
    error: Ball,
    order: int = ORDER,
    is_inside: Confinement = in_the_simplex,
) -> dict[str, Ball]:
    """Prove that the return map to z = start's contracts the x within `radius` of start's."""
    interval, section = _around(start[0], radius), start[1]
    steps, own, everyone = follow(field, start, radius, duration, error, order)
    (delay, _, last), (_, landed, _) = (landing(field, end, section) for end in (everyone, own))
    xx, _, _, zz = jacobian(field, last)
    log_multiplier = sum((step.length * step.divergence for step in steps), arb(0))
    if not 4 * log_multiplier.rad() < abs(log_multiplier.mid()):  # as near a Hopf point
        log_multiplier = sum((_integral_of_divergence(field, step) for step in steps), arb(0))
    log_multiplier += delay * (xx + zz)
    leaving = field(interval, section)[1]
    slope = (leaving / field(*last)[1] * log_multiplier.exp()).upper()
    _require(leaving < 0 and slope < 1, "the return map is not seen to contract")
    _require(abs(landed - start[0]) + slope * radius < radius, "the orbit is not seen to close")
    # It is one lap, and not several: the orbit meets the interval only while z falls, twice.
    meets = [step.box[0].overlaps(interval) and step.box[1].overlaps(section) for step in steps]
    falling = all(field(*step.box)[1] < 0 for step, met in zip(steps, meets, strict=True) if met)
    changes = sum(a != b for a, b in pairwise(meets))
    _require(
        falling and 1 <= changes <= 2 and (changes == 1 or meets[-1]), "it may be several laps"
    )
    boxes = [last, *(step.box for step in steps)]
    _require(is_inside([interval, section], boxes), "it may lie outside the simplex or the ranges")
    return {"log_multiplier": log_multiplier, **_measures(steps, duration, delay, last)}


def _measures(steps: list[Step], duration: Ball, delay: Ball, last: Pair) -> dict[str, Ball]:
    period = duration + delay

    def mean(k: int) -> Ball:
        areas = (_around(s.polynomials[k].integral()(s.length), s.radius * s.length) for s in steps)
        return (sum(areas, arb(0)) + delay * last[k]) / period

    x, z = mean(0), mean(1)
    pieces = [
        (
            s.length / _PIECES,
            _around(s.polynomials[0](s.length * arb(k + 0.5, 0.5) / _PIECES), s.radius),
        )
        for s in steps
        for k in range(_PIECES)
    ]
    reached = max(_around(s.polynomials[0](s.length), s.radius).lower() for s in steps)
    peak = reached.union(max(share.upper() for share in (last[0], *(share for _, share in pieces))))
    surely = sum((length for length, share in pieces if share > peak / 2), arb(0))
    perhaps = sum((length for length, share in pieces if not share < peak / 2), arb(0))
    burst = _around(surely.union(perhaps), abs(delay)) / period
    return {
        "period": period,
        "mean_x": x,
        "mean_y": 1 - x - z,
        "mean_z": z,
        "max_x": peak,
        "burst_share": burst,
    }


def term_by_jets(
    rates: Callable[..., Sequence[Value]], which: int, powers: Sequence[int], box: Sequence[Ball]
) -> Ball:
    """A TaylorTerm, once it is given the rates as a function."""
    found = rates(*(Jet.moving(box[k], n, k) if n else box[k] for k, n in enumerate(powers)))[which]
    for level in (2, 1, 0):
        found = term(found, powers[level], level)
    return arb(found)


def hopf_point(taylor_term: TaylorTerm, guess: Sequence[Ball], radius: Ball) -> dict[str, Ball]:
    """Prove by Krawczyk's test that rates in (x, z, mu) have one Hopf point near a guess."""

    def equations(box: Sequence[Ball], by: int | None = None) -> list[Ball]:
        """The two rates and the trace, or their derivatives by one of the three."""

        def part(which: int, *powers: int) -> Ball:
            if by is None:
                return taylor_term(which, powers, box)
            return (powers[by] + 1) * taylor_term(
                which, [n + (k == by) for k, n in enumerate(powers)], box
            )

        return [part(0, 0, 0, 0), part(1, 0, 0, 0), part(0, 1, 0, 0) + part(1, 0, 1, 0)]

    box = [_around(value, radius) for value in guess]
    slopes = arb_mat([equations(box, by) for by in range(3)]).transpose()
    _require(not slopes.det().contains(0), "the eigenvalues may cross with no speed")
    inverse = slopes.mid().inv().mid()
    spread = (arb_mat(3, 3, [1, 0, 0, 0, 1, 0, 0, 0, 1]) - inverse * slopes) * arb_mat(
        3, 1, [_around(arb(0), radius)] * 3
    )
    moves = spread - inverse * arb_mat(3, 1, equations(guess))
    _require(all(abs(move) < radius for move in moves.entries()), "no Hopf point is seen there")
    x, z, mu = box = [value + move for value, move in zip(guess, moves.entries(), strict=True)]
    determinant = slopes[0, 0] * slopes[1, 1] - slopes[0, 1] * slopes[1, 0]
    _require(determinant > 0, "it is no centre")
    p, q = (
        {10 * i + k: taylor_term(rate, (i, k, 0), box) for i in range(4) for k in range(4 - i)}
        for rate in (0, 1)
    )
    return {
        "x": x,
        "z": z,
        "mu_c": mu,
        "frequency": determinant.sqrt(),
        # Half that of the trace, along the equilibria.
        "crossing_speed": slopes.det() / determinant / 2,
        "lyapunov": andronov(p, q),
    }
