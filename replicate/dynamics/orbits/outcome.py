"""Where the orbit from a start ends, with the evidence for it. Without that it is unresolved."""

from collections.abc import Sequence

from flint import arb, fmpq

from replicate.base.balls import working_precision
from replicate.base.flint_types import as_fmpq
from replicate.base.intervals import Array
from replicate.dynamics.context import Context
from replicate.dynamics.cycles.evidence import UNSURE_CYCLE
from replicate.dynamics.equilibria.in_balls import BITS, may_be_zero
from replicate.dynamics.orbits.orbit import Orbit, are_one
from replicate.dynamics.orbits.straight import rest_at_the_start, straight_fate
from replicate.dynamics.orbits.subspaces import Subspace, symmetry_of
from replicate.dynamics.outcomes import Fate, Remark
from replicate.formula.circuit import Program, Value, parts_of
from replicate.model.model import Model
from replicate.proof.kernel.circuits import balls_of

_INEXACT_TIME = "It passes so near a saddle that the time has fewer digits."
_NEAR_A_BORDER = Fate(
    "unresolved",
    reason="the integration error could change the orbit's end, as on a border between basins or "
    "after a very close pass by a saddle: orbits that are nudged by that error end differently",
)
_MAY_LEAVE_AGAIN = Fate(
    "unresolved",
    reason="the orbit comes within its error of an equilibrium that other orbits as near leave "
    "again, as on a loop of saddles",
)
_NEAR_A_TIE = 1e-9
_ALONG_A_LINE = 1e-4  # the relative error that a nudge may leave along a line of equilibria


def fate_of(context: Context, start: Sequence[float]) -> Fate:
    """The fate of a start, which has a value for each of the domain's variables."""
    if context.model.form.is_piecewise and (ties := _near_ties(context.model)):
        if any(may_be_zero(gap) and not isinstance(gap, fmpq) for gap in ties):
            return Fate("unresolved", reason="the two sides of a condition cannot be told apart")
        if context.model.form.parameters:  # floats could take the wrong branch
            return fate_of(Context(Model(context.model.exact, {}), context.method), start)
    if fate := rest_at_the_start(context, start):
        return fate
    fate = straight_fate(context, start) or _integrated(context, start)
    zeros = [k for k in context.model.domain.shares if start[k] == 0]
    is_on_a_face = zeros and context.model.form.staying_absent(zeros)
    return fate._replace(reason=Remark.ON_A_FACE) if is_on_a_face and not fate.reason else fate


def _integrated(context: Context, start: Sequence[float]) -> Fate:
    if classes := symmetry_of(context, start):
        part = Subspace(context, classes)
        return part.fate_in_full(fate_of(part.context, part.place_of(start)))
    return _confirmed(context, context.integrator.state_from(start))


def _near_ties(model: Model) -> list[Value]:
    """The gaps of those conditions on the parameters alone that rounding could turn round."""
    names = set(model.form.variables)
    gaps = [part.operands[0] for part in model.form.field.parts if part.operation == "select"]
    constant = [gap for gap in gaps if all(one.detail not in names for one in parts_of([gap]))]
    if not constant:
        return []
    exact = model.exact_values
    with working_precision(BITS):
        values = balls_of(Program(constant), list(exact), [*map(as_fmpq, exact.values())])
        return [value for value in values if abs(arb(value)) < _NEAR_A_TIE]


def _confirmed(context: Context, state: Array) -> Fate:
    """The orbit's fate, if it holds at a tighter tolerance and for nudged orbits where in doubt."""
    orbit = Orbit(context, state.copy())
    fate = orbit.fate()
    if context.is_quick and (
        fate is UNSURE_CYCLE or orbit.is_unsure or (orbit.nudged and fate.outcome != "unresolved")
    ):
        return _confirmed(context.tighter, state)
    if fate.outcome == "unresolved" or not orbit.nudged:
        return fate
    for other in [state.copy(), *(one for one in orbit.nudged if (one != state).any())]:
        is_local, again = orbit.must_stay_near(other), Orbit(context.tighter, other, orbit.seen)
        end = again.fate()
        # One that comes back after a long way round may be following a loop of saddles.
        if is_local and again.has_wandered(orbit.seen + 1e-3 * context.sizes):
            return _MAY_LEAVE_AGAIN
        if Remark.ON_A_LINE in {fate.reason, end.reason}:
            end = end._replace(error=_ALONG_A_LINE)
        if not are_one(fate, end, context.sizes):
            return _NEAR_A_BORDER
    if fate.outcome in {"leaves_range", "blows_up"}:
        return fate._replace(reason=f"{fate.reason} {_INEXACT_TIME}")
    return fate
