"""A subflow in floats: its rates, its Jacobians, its orbits, and Newton's method on it."""

import threading
import warnings
from dataclasses import dataclass

import numpy as np
import scipy

from replicate.base.errors import ComputationError
from replicate.base.intervals import Array
from replicate.dynamics.engines.choice import load_log_rates
from replicate.dynamics.other_dimensions.subflow import Subflow
from replicate.model.flow import Shares

_MOST_STEPS = 2_000_000  # of one orbit, shared among the times that are asked for
_LONGEST_EXPLICIT_TIME = 5000
_SOLVER_IN_USE = threading.Lock()  # LSODA keeps its state in the process


@dataclass(frozen=True)
class LogField:
    """The growth rates as `terms` times monomials with these `powers`, and the mutation `links`.

    A state is the logarithms of the variables, so that a tiny share keeps its digits.
    """

    powers: Array
    terms: Array
    links: Array

    @staticmethod
    def of(part: Subflow, pace: float) -> "LogField":
        """The subflow, slowed down by the pace."""
        tables = [polynomial.to_dict() for polynomial in part.growth_polynomials]
        monomials = sorted({(0,) * part.size, *(powers for table in tables for powers in table)})
        terms = [[float(table.get(powers, 0)) for table in tables] for powers in monomials]
        return LogField(
            np.array(monomials, dtype=np.int64), np.array(terms) / pace, part.links / pace
        )

    def on_face(self, present: Array) -> "LogField":
        """The field where only these variables are present."""
        kept = ~self.powers[:, ~present].any(axis=1)
        parts = (
            self.powers[kept][:, present],
            self.terms[kept][:, present],
            self.links[present][:, present],
        )
        return LogField(*map(np.ascontiguousarray, parts))

    def linearised(self, logs: Array) -> tuple[Array, Array]:
        """The rates at a state or at rows of them, and their derivatives by each logarithm."""
        logs = normalised(logs)
        shares, monomials = np.exp(logs), np.exp(logs @ self.powers.T)
        growth = monomials @ self.terms
        by_log = self.terms.T @ (monomials[..., None] * self.powers)
        by_log -= by_log.sum(axis=-1, keepdims=True) * shares[..., None, :]
        leads = growth - (shares * growth).sum(axis=-1, keepdims=True)
        slopes = by_log - shares[..., None, :] @ by_log - (shares * leads)[..., None, :]
        gains = self.links.T * np.exp(np.minimum(logs[..., None, :] - logs[..., None], 600))
        slopes += gains - np.eye(len(self.links)) * gains.sum(axis=-1, keepdims=True)
        return leads + gains.sum(axis=-1) - self.links.sum(axis=1), slopes

    def jacobian(self, shares: Array) -> Array:
        """The derivatives of the rates of all variables but the last, which takes up the rest."""
        size = len(shares)
        near = shares + 1e-30j * (np.eye(size)[:-1] - np.eye(size)[-1])
        growth = (near[:, None] ** self.powers).prod(axis=2) @ self.terms
        rates = near * (growth - (near * growth).sum(axis=1, keepdims=True))
        rates += near @ self.links - near * self.links.sum(axis=1)
        return np.asarray(rates.imag.T[:-1] * 1e30)

    def rests_from(self, seeds: Array) -> Array:
        """The equilibria that Newton's method reaches from rows of logs. All shares are present."""
        logs, found = normalised(seeds), [seeds[:0]]
        for _ in range(80):
            if not len(logs):
                break
            rates, slopes = self.linearised(logs)
            steps = (np.linalg.pinv(slopes, rcond=1e-14) @ rates[..., None])[..., 0]
            sizes, misses = np.ptp(steps, axis=1), np.abs(rates).max(axis=1)
            logs = normalised(logs - steps / np.maximum(1, sizes / 2)[:, None])
            # A slow direction, as mutation makes one, turns rounding into long steps.
            done = ((sizes < 1e-11) & (misses < 1e-11)) | ((sizes < 1e-3) & (misses < 4e-16))
            found.append(logs[done])
            logs = logs[~done & (logs.min(axis=1) > (-300 if self.links.any() else -25))]
        return np.concatenate(found)

    def orbit(self, logs: Array, times: Array, *, again: bool = False) -> tuple[Array, int]:
        """The states at these times, from the first; and the number of rates that it took.

        It is by LSODA, or `again` by Runge-Kutta methods that share nothing with that.
        """
        rates = load_log_rates()
        fixed = self.powers, self.terms, self.links, np.empty(len(logs)), np.empty(len(logs))
        if again:
            found = scipy.integrate.solve_ivp(
                lambda time, state: rates(time, np.ascontiguousarray(state), *fixed).copy(),
                (float(times[0]), float(times[-1])),
                logs,
                "DOP853" if times[-1] - times[0] <= _LONGEST_EXPLICIT_TIME else "Radau",
                times,
                rtol=1e-12,
                atol=1e-12,
            )
            states, count, failed = found.y.T, found.nfev // 4, not found.success
        else:
            with _SOLVER_IN_USE, warnings.catch_warnings():
                warnings.simplefilter("ignore", scipy.integrate.ODEintWarning)
                states, report = scipy.integrate.odeint(
                    rates,
                    logs,
                    times,
                    fixed,
                    rtol=1e-12,
                    atol=1e-12,
                    mxstep=max(3000, _MOST_STEPS // len(times)),
                    full_output=True,
                    tfirst=True,
                )
            count, failed = int(report["nfe"][-1]), "success" not in report["message"]
        if failed or not np.isfinite(states).all():
            raise ComputationError("the integrator could not follow the orbit")
        return normalised(states), count


def normalised(logs: Array) -> Array:
    """Logarithms of shares that add up to 1, along the last axis."""
    shifted = logs - logs.max(axis=-1, keepdims=True)
    return np.asarray(shifted - np.log(np.exp(shifted).sum(axis=-1, keepdims=True)))


def first_logs(part: Subflow, start: Shares) -> Array:
    """The state of a start. A share that only mutation brings in begins far too small to matter."""
    return np.log(np.maximum(part.totals(start), 0) + 1e-18 * np.equal(part.totals(start), 0))
