"""A model at given parameters. Games and typed equations are solved in this one shape."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache

from replicate.base.numbers import as_written
from replicate.formula.circuit import Circuit, Term, substituted
from replicate.model.domain import Domain
from replicate.model.flow import Flow, Value
from replicate.model.ranges import Range
from replicate.model.system import System


@dataclass(frozen=True, eq=False)
class Model:
    """A system whose parameters are open, so that it is compiled once, and their `values`.

    The model of a game remembers its `flow`, which the fast path for planar games takes.
    """

    form: System
    values: Mapping[str, float]
    flow: Flow | None = None

    @staticmethod
    def of(flow: Flow) -> "Model":
        """The model of a single flow."""
        return Model(system_of(form_of(flow)), inputs_of(flow), flow)

    @property
    def domain(self) -> Domain:
        """Where its state lives."""
        return self.form.domain

    @cached_property
    def exact_values(self) -> dict[str, Fraction]:
        """The parameters as the fractions that were typed, or that follow from those."""
        values = inputs_of(self.flow.exact()) if self.flow else self.values
        return {name: as_written(values[name]) for name in self.form.parameters}

    @cached_property
    def exact(self) -> System:
        """Its system with those fractions put in."""
        return self.form.at(self.exact_values)


def inputs_of(flow: Flow) -> dict[str, Value]:
    """The parameters of a flow or of a batch, under the names that its system gives them."""
    return {"mu": flow.mu, **{f"p{k}": value for k, value in enumerate(flow.parameters)}}


def form_of(flow: Flow) -> Flow:
    """What decides a flow's system: the form of its payoffs, and whether it has mutation."""
    return flow.in_arithmetic(lambda _: 0.0).with_mu(float(flow.mutates))


def _in_symbols(form: Flow, circuit: Circuit) -> Flow:
    mu, *parameters = map(circuit.input, inputs_of(form))
    return form.with_parameters(*parameters).with_mu(mu if form.mutates else 0)


@lru_cache(maxsize=128)
def system_of(form: Flow) -> System:
    """The system of a form of flows, from running its own rates on terms."""
    circuit, domain = Circuit(), Domain.simplex(form.size)
    rates = _in_symbols(form, circuit).rates(*map(circuit.input, domain.variables))
    return System.of(domain, tuple(inputs_of(form)), substituted(rates, {}))


@lru_cache(maxsize=128)
def chart_system_of(form: Flow) -> System:
    """A planar form with mutation, in the chart of chart.py. Its variables are exp(u) and exp(v).

    It observes x, y, z and x dz, whose integrals give a cycle's means and its area.
    """
    circuit, domain = Circuit(), Domain.box(dict.fromkeys("UV", Range(0, float("inf"))))
    odds: list[Term] = [circuit.input(name) for name in domain.variables]
    g, w = (circuit.divide(1, 1 + one) for one in odds)
    f, z = odds[0] * g, odds[1] * w
    du, dv = map(circuit.number, _in_symbols(form, circuit).chart_rates(f, g, z, w))
    rates, closed = (odds[0] * du, odds[1] * dv), ((True, False),) * 2
    system = System(domain, tuple(inputs_of(form)), rates, (du, dv), closed)
    return replace(system, observed=(f * w, g * w, z, f * w * (z * w) * dv))
