"""The interior equilibria of a whole batch of flows at once, in floating point.

On the square of f = x/(x + y) and z, u' and v' are polynomials once their denominators are cleared.
A polynomial lies between its least and greatest Bernstein coefficient, so a box on which these
have one sign holds no root. Boxes are halved until each is empty or holds one root at the most.
`census.py` counts the same points without rounding.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.batches.linearisation import chart_velocity, jacobian
from replicate.dynamics.batches.rest_points import RestPoints
from replicate.dynamics.batches.short_cuts import FlowWithShortCuts
from replicate.model.flow import Flow, Value

SMALLEST_MUTATION = 1e-14  # below this, rounding in the rates outweighs the mutation term
_DEEPEST = 75
_MOST_BOXES = 400  # for one flow; more means a curve of equilibria, or nearly one
_SAME = 1e-6
_choose = np.vectorize(math.comb, otypes=[float])


class _Form:
    """A polynomial, homogeneous in (f, 1 - f) and in (z, 1 - z), for each flow of a batch."""

    __array_ufunc__ = None

    def __init__(self, terms: Value) -> None:
        self.terms = np.asarray(terms, dtype=float)  # by the power of f, that of z, and owner

    @staticmethod
    def of(value: Value) -> "_Form":
        return value if isinstance(value, _Form) else _Form(np.reshape(value, (1, 1, -1)))

    def raised(self, shape: tuple[int, ...]) -> Array:
        """Its terms in a higher degree."""
        a, b = (
            np.arange(1 + want - have) for want, have in zip(shape, self.terms.shape, strict=False)
        )
        ones = _Form(np.outer(_choose(a[-1], a), _choose(b[-1], b))[:, :, None])
        return self.terms if ones.terms.size == 1 else (self * ones).terms

    def __add__(self, other: Value) -> "_Form":
        that = _Form.of(other)
        shape = tuple(np.maximum(self.terms.shape[:2], that.terms.shape[:2]))
        total = _Form(self.raised(shape) + that.raised(shape)).terms
        if total.shape[0] == 2 and np.array_equal(total[0], total[1]):  # f + (1 - f)
            total = total[:1]
        return _Form(total)

    def __mul__(self, other: Value) -> "_Form":
        a, b = sorted((self.terms, _Form.of(other).terms), key=lambda t: t.shape[0] * t.shape[1])
        rows, columns = b.shape[:2]
        shape = a.shape[0] + rows - 1, a.shape[1] + columns - 1, max(a.shape[2], b.shape[2])
        product = np.zeros(shape)
        for i, k in zip(*np.nonzero(a.any(axis=2)), strict=True):
            product[i : i + rows, k : k + columns] += a[i, k] * b
        return _Form(product)

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Value) -> "_Form":
        return self + _Form.of(other) * -1

    def __rsub__(self, other: Value) -> "_Form":
        return self * -1 + _Form.of(other)


def _bernstein(flow: Flow) -> Array:
    """The coefficients of both equations, by owner, equation, f and z."""
    g, f, w, z = (_Form(np.reshape(t, s)) for s in ((2, 1, 1), (1, 2, 1)) for t in np.eye(2))
    du, dv = map(_Form.of, flow.cleared_chart_rates(f, g, z, w))
    shape = tuple(np.maximum(2, np.maximum(du.terms.shape[:2], dv.terms.shape[:2])))
    weights = _Form.of(1).raised(shape)
    both = [
        np.broadcast_to(part.raised(shape) / weights, (*shape, len(flow.mu))) for part in (du, dv)
    ]
    return np.moveaxis(np.array(both), 3, 0)


@cache
def _halves(size: int) -> Array:
    """De Casteljau's matrices for the lower and the upper half."""
    i = np.arange(size)
    lower = _choose(i[:, None], i) / 2.0 ** i[:, None]
    return np.array([lower, lower[::-1, ::-1]])


class _Boxes(NamedTuple):
    """`below` and `above` are distances from 0 and from 1, so that both ends keep their digits."""

    owner: Array
    terms: Array
    below: Array
    above: Array
    width: Array

    def where(self, keep: Array) -> "_Boxes":
        return _Boxes(*(part[keep] for part in self))

    @property
    def touching(self) -> Array:
        """For each axis, whether the box reaches the boundary."""
        return np.asarray(np.minimum(self.below, self.above) == 0)

    def halved(self, axis: int) -> "_Boxes":
        """A strip along the boundary is only made thinner, or its pieces would multiply."""
        strip = self.touching[:, 1 - axis] & ~self.touching[:, axis]
        owner, terms, below, above, width = self.where(~strip)
        step = width * (np.arange(2) == axis) / 2
        lower, upper = (
            terms @ half.T if axis else half @ terms for half in _halves(terms.shape[2 + axis])
        )
        parts = (
            self.where(strip),
            (owner, lower, below, above + step, width - step),
            (owner, upper, below + step, above, width - step),
        )
        return _Boxes(*map(np.concatenate, zip(*parts, strict=True)))

    @property
    def centres(self) -> Array:
        return np.asarray(np.log((self.below + self.width / 2) / (self.above + self.width / 2)))


def _has_both_signs(terms: Array) -> Array:
    return np.asarray(((terms.min(axis=(2, 3)) <= 0) & (terms.max(axis=(2, 3)) >= 0)).all(axis=1))


def _straightened(terms: Array) -> Array:
    """Two sums of the equations whose zero lines run along the axes, however the first two lie."""
    by_f = (terms[:, :, -1] - terms[:, :, 0]).mean(axis=2)
    by_z = (terms[..., -1] - terms[..., 0]).mean(axis=2)
    mix = np.array([[by_z[:, 1], -by_z[:, 0]], [-by_f[:, 1], by_f[:, 0]]])
    return np.asarray(np.einsum("ijb,bjfz->bifz", mix, terms))


def _is_nearly_linear(straight: Array) -> Array:
    """Whether the Jacobian varies so little on a box that Newton's method finds any root in it."""
    by_f, by_z = (np.diff(straight, axis=k) * (straight.shape[k] - 1) for k in (2, 3))
    own = np.stack([by_f[:, 0].mean(axis=(1, 2)), by_z[:, 1].mean(axis=(1, 2))], axis=1)
    wander = sum(np.ptp(slope, axis=(2, 3)) for slope in (by_f, by_z))
    return np.asarray((wander < abs(own)).all(axis=1))


def _polished(flow: Flow, owner: Array, u: Array, v: Array) -> RestPoints:
    """Newton's method from each guess. Those that fail, and repeats, are dropped."""
    flows = flow.select(owner)
    with np.errstate(all="ignore"):
        for _ in range(40):
            slope, (du, dv) = jacobian(flows, u, v), chart_velocity(flows, u, v)
            step_u = (slope.vv * du - slope.uv * dv) / slope.determinant
            step_v = (slope.uu * dv - slope.vu * du) / slope.determinant
            size = np.hypot(step_u, step_v)
            u, v = (at - step / np.maximum(1, size) for at, step in ((u, step_u), (v, step_v)))
            if not (size > 1e-11).any():
                break
        slope = jacobian(flows, u, v)
        found = np.array([owner, u, v, slope.trace, slope.determinant])[:, size < _SAME]
    found = found[:, np.lexsort((found[1], found[2].round(5), found[0]))]
    new = np.ones(found.shape[1], dtype=bool)
    for back in range(1, min(9, len(new))):
        new[back:] &= abs(found[:3, back:] - found[:3, :-back]).max(axis=0) > _SAME
    return RestPoints(found[0, new].astype(int), *found[1:, new])


def searched_rest_points(flow: Flow) -> RestPoints:
    """The equilibria, by halving boxes. Either every mu is positive, or every one is 0."""
    origin = np.zeros((len(flow.mu), 2))
    boxes = _Boxes(np.arange(len(flow.mu)), _bernstein(flow), origin, origin, origin + 1)
    owners, guesses = [], []
    for depth in range(_DEEPEST):
        for axis in range(2):
            boxes = boxes.halved(axis)
            boxes = boxes.where(_has_both_signs(boxes.terms))
        straight = _straightened(boxes.terms)
        possible = _has_both_signs(straight)
        # Newton's method works in log coordinates, which bend within a box near the boundary.
        clear = ~boxes.touching.any(axis=1)
        crowded = (
            np.bincount(boxes.owner[possible], minlength=len(flow.mu))[boxes.owner] > _MOST_BOXES
        )
        done = (clear & _is_nearly_linear(straight)) | crowded | (depth == _DEEPEST - 1)
        owners.append(boxes.owner[possible & done])
        guesses.append(boxes.centres[possible & done])
        if not len((boxes := boxes.where(possible & ~done)).owner):
            break
    return _polished(flow, np.concatenate(owners), *np.concatenate(guesses).T)


def rest_points(flow: Flow) -> RestPoints:
    """Every equilibrium of every flow in the batch, for mu > 0."""
    if isinstance(flow, FlowWithShortCuts):
        return flow.rest_points()
    return searched_rest_points(flow)
