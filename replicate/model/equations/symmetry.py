"""Variables that start equal and stay equal, and the system of one variable for each such class.

Rounding would push an orbit off a subspace of symmetry that repels. The classes are the coarsest
balanced partition, found by refinement (Stewart, Golubitsky and Pivato, SIAM J. Appl. Dyn. Syst. 2,
2003). Two rates count as equal only if every branch is.
"""

from collections.abc import Hashable, Mapping, Sequence
from functools import lru_cache

from replicate.base.numbers import as_written
from replicate.formula.circuit import Circuit, Operand, substituted
from replicate.model.equations.identities import Modular
from replicate.model.equations.system import System

Classes = tuple[int, ...]  # the class of each variable, numbered in the order of appearance


def _numbered(keys: Sequence[Hashable]) -> Classes:
    return tuple(map(list(dict.fromkeys(keys)).index, keys))


def equal_for_ever(
    system: System, values: Mapping[str, float], start: Sequence[Hashable]
) -> Classes:
    """The classes of the variables that are equal at the start, and whose rates keep them so."""
    classes, modular = _numbered(start), Modular()
    inputs = {name: modular.number(as_written(values[name])) for name in system.parameters}
    while len(set(classes)) < system.size:
        inputs |= {k: modular.random(own) for k, own in zip(system.variables, classes, strict=True)}
        rates = map(int, system.field(inputs, modular))
        finer = _numbered(list(zip(classes, rates, strict=True)))
        if finer == classes:
            break
        classes = finer
    return classes


@lru_cache(maxsize=128)
def merged(system: System, classes: Classes) -> System:
    """The system on the subspace. Each class has a name such as 'x = y'."""
    firsts, circuit = [classes.index(own) for own in sorted(set(classes))], Circuit()
    members = list(zip(system.variables, classes, strict=True))
    names = [" = ".join(name for name, own in members if own == classes[k]) for k in firsts]
    equal: dict[str, Operand] = {name: circuit.input(names[own]) for name, own in members}
    rates = substituted([system.rates[k] for k in firsts], equal, circuit)
    ranges = {name: system.ranges[k] for name, k in zip(names, firsts, strict=True)}
    for one, own in zip(system.ranges, classes, strict=True):
        low, high = ranges[names[own]]
        ranges[names[own]] = one._replace(low=max(low, one.low), high=min(high, one.high))
    return System.of(ranges, system.parameters, rates)
