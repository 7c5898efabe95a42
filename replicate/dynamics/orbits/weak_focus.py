"""Whether an orbit in space spirals into a focus too slowly to be followed all the way.

On the centre manifold its amplitude obeys A' = g A + L A^3 + ..., where g is the real part of the
slowest eigenvalue and L the first Lyapunov coefficient. If neither is positive, and the orbit has
been seen to shrink by that very law, the later terms are too small to stop it.
"""

import numpy as np

from replicate.base.intervals import Array
from replicate.dynamics.context import Context
from replicate.dynamics.equilibria.normal_form import hopf_normal_form
from replicate.dynamics.integration.steppers import TIME
from replicate.dynamics.outcomes import Fate, Remark

_WEAK = 1e-3  # a real part over the frequency. A stronger focus is soon reached
_LEAST_LAPS = 40  # in a record, so that the ripple of the amplitude averages out
_AGREEMENT = 0.05  # between the law and the orbit


def weak_focus_fate(context: Context, record: Array) -> Fate | None:
    """The rest at such a focus, if the recorded stretch of the orbit shows it."""
    integrator, model = context.integrator, context.model
    places, times = integrator.places_of(record), record[:, TIME]
    face = integrator.face_near(places[-1], 0 * places[-1])
    roots = integrator.roots(places.mean(axis=0)[None], face, 12)
    if integrator.has_switches or not len(roots):
        return None
    matrix = np.nan_to_num(integrator.jacobian(roots[0]), posinf=0, neginf=0)
    slowest = max(np.linalg.eigvals(matrix), key=lambda value: value.real)
    if not (
        abs(slowest.real) < _WEAK * abs(slowest.imag)
        and abs(slowest.imag) * np.ptp(times) > 2 * np.pi * _LEAST_LAPS
    ):
        return None
    point = context.equilibrium_near(roots[0], 1e-8 * (np.abs(roots[0]) + context.sizes))
    if point is None or not point.inertia or point.inertia.positive or point.inertia.zero > 2:
        return None
    if len(point.eigenvalues) > 2 and point.eigenvalues[2].real > -_WEAK * abs(slowest.imag):
        return None
    axes, growth = model.domain.independent, point.eigenvalues[0].real
    form = hopf_normal_form(model.exact.independent, [point.at[k] for k in axes])
    amplitudes = np.abs((places - point.at)[:, axes] @ form.projection)
    if not (form.lyapunov < 0 and amplitudes.all()):
        return None
    # By the law, log A changes by the integral of g + L A^2. Each half of the record must show it.
    squares = (amplitudes[1:] ** 2 + amplitudes[:-1] ** 2) / 2
    predicted = np.append(0, ((growth + form.lyapunov * squares) * np.diff(times)).cumsum())
    halves = zip(*(np.array_split(row, 2) for row in (predicted, np.log(amplitudes))), strict=True)
    if any(abs(np.polyfit(law - law[0], seen, 1)[0] - 1) > _AGREEMENT for law, seen in halves):
        return None
    return Fate("equilibrium", point.at, reason="" if growth else Remark.WEAK_FOCUS, error=1e-14)
