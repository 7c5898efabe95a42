"""Where an orbit of any number of shares ends. It is followed for ever longer, and then tested."""

import math
from dataclasses import replace

import numpy as np

from replicate.base.errors import ComputationError
from replicate.base.intervals import Array
from replicate.dynamics.equilibria.census import exact_shares, in_fractions
from replicate.dynamics.other_dimensions.field import LogField, first_logs, normalised
from replicate.dynamics.other_dimensions.line import PhaseLine
from replicate.dynamics.other_dimensions.periodic import CycleSearch, Lap, peaks_of
from replicate.dynamics.other_dimensions.subflow import Subflow
from replicate.dynamics.outcomes import AT_REST, NEUTRAL, Fate
from replicate.model.flow import Flow, Shares, reachable

_FIRST_SPAN = 64.0
_SAMPLES = 2048  # of each span
_MOST_WORK = 900_000  # evaluations of the rates, for one orbit
_WORK_OF_A_TRIAL = 20_000  # of a near return, in the same unit
_WEAKEST_MUTATION = 1e-11  # of the pace. Below it, rounding outweighs the drift that it causes
_DYING = 1e-7
_DEEP = 1000.0  # -ln of a share so small that only the boundary's rates matter
_LINGERS = 1e-2  # the share of its later speed to which an orbit slows down beside a saddle
_NOISY_SPEED = 1e-9  # a change of the shares between two samples that may be integration error
_NUDGE, _SAME_END = 1e-9, 1e-3  # of the logarithms of a start, and of the shares at its end
_NEAR_A_BORDER = (
    "the start is on a border between basins, or very near: nudged starts end differently"
)
_ABSENT = "A strategy that is absent, and that no mutation brings in, never appears."
_SYMMETRIC = "The start lies on a plane of symmetry, and stays there. Starts beside it may not."
_RESTLESS = (
    "the orbit neither settled nor came round again. It may be chaotic, quasi-periodic or slow"
)
_NEAR_THE_BOUNDARY = Fate(
    "heteroclinic",
    reason="The orbit nears a cycle or network of saddles on the boundary, ever more slowly.",
)


def fate_of(flow: Flow, start: Shares, *, again: bool = False) -> Fate:
    """The fate of a start under a single flow. It is found `again` by another integrator."""
    exact, shares = in_fractions(flow), exact_shares(start)
    if not any(exact.rates(*shares)):
        return Fate("equilibrium", start, reason=AT_REST, error=1e-14)
    part = Subflow.through(exact, shares)
    if part.size == 2:
        fate = PhaseLine(part).fate(part.totals(shares)[0])
    elif part.mutates and flow.mu < _WEAKEST_MUTATION * flow.pace:
        reason = f"below mu = {_WEAKEST_MUTATION:g} of the payoffs, rounding outweighs mutation"
        return Fate("unresolved", reason=reason)
    else:
        try:
            fate = _confirmed(part, LogField.of(part, flow.pace), first_logs(part, start), again)
        except ComputationError as error:
            return Fate("unresolved", reason=str(error))
    present = sum(map(len, part.classes))
    if not fate.reason and part.size < flow.size:
        fate = fate._replace(reason=_SYMMETRIC if part.size < present else _ABSENT)
    return fate.in_real_time(flow.pace)


def _confirmed(part: Subflow, field: LogField, logs: Array, again: bool) -> Fate:
    """The fate. After a close pass by a saddle, starts on both sides must share it."""
    orbit = _Orbit(part, field, again)
    fate = orbit.fate(logs)
    if fate.mean is None or not orbit.has_lingered:
        return fate
    for sign in 1, -1:
        nudged = normalised(logs + sign * _NUDGE * np.sqrt(np.arange(len(logs))))
        other = _Orbit(part, field, again).fate(nudged)
        if other.outcome != fate.outcome or not np.allclose(
            other.mean or (), fate.mean, 0, _SAME_END
        ):
            return Fate("unresolved", reason=_NEAR_A_BORDER)
    return fate


def shares_in_time(flow: Flow, start: Shares, times: Array) -> Array:
    """A row for each share at these times, which rise from 0."""
    part = Subflow.through(in_fractions(flow), exact_shares(start))
    states, _ = LogField.of(part, flow.pace).orbit(first_logs(part, start), times * flow.pace)
    return np.array(part.spread(list(np.exp(states).T)))


class _Orbit:
    """One orbit of a subflow, in its own time."""

    def __init__(self, part: Subflow, field: LogField, again: bool) -> None:
        self._part, self._field, self._again = part, field, again
        self._deepest = np.zeros(part.size)  # how far each share has fallen since it was common
        self._dives: list[list[float]] = [[] for _ in range(part.size)]
        self._motion, self._work = math.inf, 0
        self._slowest, self.has_lingered = math.inf, False

    def fate(self, logs: Array) -> Fate:
        weakest = self._field.links[self._field.links > 0].min(initial=1)
        span = _FIRST_SPAN
        while self._work < _MOST_WORK and span < max(1e11, 1e3 / weakest):
            times = np.linspace(0, span, _SAMPLES + 1)
            try:
                states, count = self._field.orbit(logs, times, again=self._again)
            except ComputationError:  # as when a slow drift ends in quick oscillations
                if span <= _FIRST_SPAN:
                    raise
                span, self._work = span / 16, self._work + _MOST_WORK // 12
                continue
            self._note_speeds(states, span)
            fate = self._captured(states, span) or self._stopped(states, span * weakest)
            if (
                fate := fate
                or self._circling_the_boundary(states)
                or self._on_a_cycle(times, states)
            ):
                return fate
            # Where few steps were needed the orbit is slow, and may stride on.
            logs, self._work = states[-1], self._work + count
            span *= 8 if count < 600 else 2 if count < 40_000 else 1
        return Fate("unresolved", reason=_RESTLESS)

    def _note_speeds(self, states: Array, span: float) -> None:
        """See whether the orbit has all but stopped, and then sped up again."""
        changes = np.abs(np.diff(np.exp(states), axis=0)).max(axis=1)
        slowest = np.minimum.accumulate(np.minimum(changes / span, self._slowest))
        is_faster = (slowest < _LINGERS * changes / span) & (changes > _NOISY_SPEED)
        self._slowest, self.has_lingered = slowest[-1], self.has_lingered or bool(is_faster.any())

    def _at(self, totals: Array, error: float, reason: str = "") -> Fate:
        return Fate(
            "equilibrium", tuple(self._part.spread(totals.tolist())), reason=reason, error=error
        )

    def _living(self, states: Array, least: float) -> Array:
        """The variables that are not this rare at the end, and all that mutation makes of them."""
        common = np.flatnonzero(states[len(states) // 2 :].max(axis=0) > math.log(least))
        return np.isin(
            range(self._part.size), list(reachable(self._field.links.tolist(), common.tolist()))
        )

    def _captured(self, states: Array, span: float) -> Fate | None:
        """The fate if a stable equilibrium holds the orbit, as the linear flow tells."""
        for living in self._living(states, 1e-3), self._living(states, 1e-12):
            for logs in self._field.on_face(living).rests_from(states[-1:, living]):
                rest = np.zeros(len(living))
                rest[living] = np.exp(logs)
                values, ways = np.linalg.eig(self._field.jacobian(rest).T)
                slowest, gaps = int(np.argmax(values.real)), np.exp(states[_SAMPLES // 2 :]) - rest
                if (decay := -values[slowest].real) < 1e-13:
                    continue
                first, last = abs(gaps[[0, -1], :-1] @ ways[:, slowest]) + 1e-300
                expected = decay * span / 2
                is_linear = (
                    expected > 0.01 and abs(math.log(first / last) - expected) < expected / 4
                )
                if np.abs(gaps[-1]).max() < max(decay / 1000, 1e-13) or (
                    is_linear and np.abs(gaps).max() < 0.01
                ):
                    return self._at(rest, 1e-11 + 1e-14 / decay)
        return None

    def _stopped(self, states: Array, span: float) -> Fate | None:
        """The fate if it rests where the linear flow does not tell, as on a continuum."""
        earlier, self._motion = self._motion, float(np.ptp(np.exp(states), axis=0).max())
        moves = states[-1] - states[_SAMPLES // 2]
        is_still = span > 1000 and self._motion < 1e-10
        is_slowing = span > 1e8 and self._motion < min(1e-4, earlier / 1.2)
        if not (is_still or is_slowing) or moves.max() > max(1e-9, 100 * self._motion):
            return None
        dying = (moves < -1e-3) & (states[-1] < math.log(1e-3))
        if (states[-1, ~dying] < math.log(1e-12)).any() and not self._field.links.any():
            return None  # a share that is tiny and does not fall may only be waiting for its turn
        rest = np.where(dying, 0, np.exp(states[-1]))
        rest /= rest.sum()
        if np.linalg.eigvals(self._field.jacobian(rest)).real.max() > max(1e-7, 10 * self._motion):
            return None
        return self._at(rest, 1e-8 + 30 * self._motion)

    def _circling_the_boundary(self, states: Array) -> Fate | None:
        """The fate if shares keep coming back, each time from a greater depth."""
        for k, logs in enumerate(states.T):
            is_common = logs > -5
            for stretch in np.split(np.arange(len(logs)), np.flatnonzero(np.diff(is_common)) + 1):
                if not is_common[stretch[0]]:
                    self._deepest[k] = max(self._deepest[k], -logs[stretch].min())
                elif self._deepest[k]:
                    self._dives[k].append(self._deepest[k])
                    self._deepest[k] = 0
        deep = [dives for dives in self._dives if len(dives) >= 2 and dives[-1] > _DEEP]
        deepening = [dives for dives in deep if dives[-1] > 2 * max(dives[: len(dives) // 2])]
        return _NEAR_THE_BOUNDARY if len(deepening) >= 2 else None

    def _on_a_cycle(self, times: Array, states: Array) -> Fate | None:
        living = self._living(states, _DYING)
        if living.sum() < 3:
            return None
        search = CycleSearch(self._field.on_face(living), self._again)
        own = normalised(states[:, living])
        # A section is safest where the orbit is quick.
        speeds = np.abs(np.diff(np.exp(own), axis=0)).max(axis=1)
        late = _SAMPLES - int(
            np.argmax(speeds[: -_SAMPLES // 4 : -1] > np.max(speeds[-_SAMPLES // 4 :]) / 2)
        )
        for period in search.near_returns(times[:late], own[:late]):
            self._work += _WORK_OF_A_TRIAL
            lap = search.lap_from(own[late - 1], period)
            if lap and (invasion := self._invasion(lap, living)) < -1e-6:
                if lap.neutral and states[late - 1, ~living].max(initial=-99) > math.log(1e-11):
                    return None
                return self._cycle(lap, living, max(lap.log_multiplier, invasion))
        return None

    def _invasion(self, lap: Lap, living: Array) -> float:
        """The log of the largest factor by which a lap multiplies a share that is dying out."""
        if living.all():
            return -math.inf
        states = np.full((len(lap.states) - 1, len(living)), -700.0)
        states[:, living] = lap.states[:-1]
        alone = replace(self._field, links=0 * self._field.links).linearised(states)[0].mean(axis=0)
        among = self._field.links[~living][:, ~living]
        rates = np.diag((alone - self._field.links.sum(axis=1))[~living]) + among
        return float(np.linalg.eigvals(rates).real.max() * lap.period)

    def _cycle(self, lap: Lap, living: Array, growth: float) -> Fate:
        def in_full(values: Array) -> Shares:
            totals = np.zeros(len(living))
            totals[living] = values
            return tuple(self._part.spread(totals.tolist()))

        return Fate(
            "cycle",
            in_full(lap.means),
            float(lap.period),
            on_cycle=in_full(np.exp(lap.states[0])),
            reason=NEUTRAL if lap.neutral else "",
            error=1e-7 if lap.neutral else 1e-8 / min(1, -lap.log_multiplier) + 1e-8,
            neutral=lap.neutral,
            peaks=in_full(peaks_of(lap)),
            log_multiplier=growth,
        )
