"""The eigenvalues and the kind of an equilibrium of any number of shares."""

from collections.abc import Sequence
from dataclasses import dataclass

import flint
import numpy as np

from replicate.base.balls import coefficient
from replicate.base.flint_types import Ball
from replicate.base.intervals import Array
from replicate.dynamics.equilibria.eigenvalues import spectrum_of
from replicate.dynamics.other_dimensions.field import LogField
from replicate.dynamics.other_dimensions.line import BITS
from replicate.model.flow import Flow, Shares
from replicate.proof.kernel.equilibria.spectrum import inertia_of

_PLAINLY = 1e-5  # a real part, relative to the pace, whose sign floats can be trusted with


@dataclass(frozen=True)
class RestingState:
    """An equilibrium with a `kind` as in the plane. The leading eigenvalue comes first."""

    at: Shares
    kind: str
    eigenvalues: tuple[complex, ...]

    @property
    def shares(self) -> Shares:
        """The shares, in the order of the strategies."""
        return self.at


def _rates_and_jacobian(
    flow: Flow, present: Sequence[int], shares: Sequence[Ball]
) -> tuple[list[Ball], flint.arb_mat]:
    """Those of the shares that are `present`, but for the last, which takes up the rest."""
    *free, last = present
    columns = []
    for moved in free:
        near = [
            flint.arb_series([share, (k == moved) - (k == last)], prec=2)
            for k, share in enumerate(shares)
        ]
        rates = flow.rates(*near)
        columns.append([coefficient(rates[k], 1) for k in free])
    return [coefficient(rates[k], 0) for k in free], flint.arb_mat(columns).transpose()


def _polished(flow: Flow, shares: Sequence[Ball]) -> list[Ball] | None:
    """A point that was found in floats, to many digits. None if it is no simple root."""
    place = [share.mid() for share in shares]
    present = sorted(
        (k for k, share in enumerate(place) if share > 0), key=lambda k: float(place[k])
    )
    for _ in range(12):
        place[present[-1]] = (1 - sum((place[k] for k in present[:-1]), flint.arb(0))).mid()
        rates, slopes = _rates_and_jacobian(flow, present, place)
        try:
            steps = slopes.mid().solve(flint.arb_mat(len(rates), 1, rates)).entries()
        except ZeroDivisionError:
            return None
        if all(abs(step) < flint.arb(2) ** (-BITS // 2) for step in steps):
            error = flint.arb(0, 2) * flint.arb(2) ** (-BITS // 2)
            balls = [share + error if k in present else share for k, share in enumerate(place)]
            return balls if all(place[k] > 0 for k in present) else None
        for k, step in zip(present, steps, strict=False):
            place[k] = (place[k] - step).mid()
    return None


def classified(flow: Flow, field: LogField, pace: float, shares: Sequence[Ball]) -> RestingState:
    """The equilibrium at these balls. Floats decide its kind only where that is plain."""
    values = np.linalg.eigvals(field.jacobian(np.array([float(share) for share in shares])))
    if (
        np.abs(values.real).min() < _PLAINLY
        or np.abs(values.imag[values.imag != 0]).min(initial=1) < 1e-2
    ):
        balls = flow.in_arithmetic(flint.arb)
        is_sharp = all(share.rad() < 1e-100 for share in shares)
        if sharp := shares if is_sharp else _polished(balls, shares):
            matrix = _rates_and_jacobian(balls, range(flow.size), sharp)[1].tolist()
            eigenvalues, kind = spectrum_of(lambda: matrix, inertia_of(matrix))
            if any(value.imag for value in eigenvalues):
                kind = kind.replace("node", "focus")
            return RestingState(tuple(map(float, sharp)), kind, eigenvalues)
    real, imaginary = (
        np.where(abs(part) < _PLAINLY, 0, part) for part in (values.real, values.imag)
    )
    ordered = sorted(zip(real.tolist(), imaginary.tolist(), strict=True), reverse=True)
    eigenvalues = tuple(complex(a * pace, b * pace) for a, b in ordered)
    return RestingState(tuple(map(float, shares)), _kind(real, imaginary), eigenvalues)


def _kind(real: Array, imaginary: Array) -> str:
    if not real.all():
        return "non-hyperbolic"
    if real.min() < 0 < real.max():
        return "saddle"
    return f"{'stable' if real[0] < 0 else 'unstable'} {'focus' if imaginary.any() else 'node'}"
