"""Variables that start equal and stay equal, and the system of one variable for each such class.

Rounding would push an orbit off a subspace of symmetry that repels. The classes are the coarsest
balanced partition, found by refinement (Stewart, Golubitsky and Pivato, SIAM J. Appl. Dyn. Syst. 2,
2003). Two rates count as equal only if every branch is.
"""

from collections.abc import Hashable, Sequence
from functools import lru_cache

from replicate.formula.circuit import Circuit, Operand, substituted
from replicate.model.domain import Domain
from replicate.model.identities import Modular
from replicate.model.model import Model
from replicate.model.ranges import Range
from replicate.model.system import System

Classes = tuple[int, ...]  # the class of each variable, numbered in the order of appearance


def _numbered(keys: Sequence[Hashable]) -> Classes:
    return tuple(map(list(dict.fromkeys(keys)).index, keys))


def equal_for_ever(model: Model, start: Sequence[Hashable]) -> Classes:
    """The classes of the variables that are equal at the start, and whose rates keep them so.

    An entry of the start is None for a variable that stays at 0.
    """
    system, modular, domain = model.form, Modular(), model.domain
    classes = _numbered(
        [(key, k in domain.shares, key is None and k) for k, key in enumerate(start)]
    )
    inputs = {name: modular.number(value) for name, value in model.exact_values.items()}
    while len(set(classes)) < system.size:
        pairs = zip(classes, start, strict=True)
        place = [modular.random(own) * int(key is not None) for own, key in pairs]
        total = 1 - domain.remainder(place)
        place = [x / total if k in domain.shares else x for k, x in enumerate(place)]
        rates = system.field(inputs | dict(zip(system.variables, place, strict=True)), modular)
        finer = _numbered(list(zip(classes, map(int, rates), strict=True)))
        if finer == classes:
            break
        classes = finer
    return classes


def weights_of(domain: Domain, classes: Classes) -> list[int]:
    """For each variable, the factor that gives its class's variable. Equal shares are added up."""
    return [classes.count(own) if k in domain.shares else 1 for k, own in enumerate(classes)]


@lru_cache(maxsize=128)
def merged(system: System, classes: Classes) -> System:
    """The system on the subspace. Each class has a name such as 'x = y'."""
    firsts, circuit = [classes.index(own) for own in sorted(set(classes))], Circuit()
    members = list(zip(system.variables, classes, strict=True))
    names = [" = ".join(name for name, own in members if own == classes[k]) for k in firsts]
    weights = weights_of(system.domain, classes)
    equal: dict[str, Operand] = {
        name: circuit.input(names[own]) / weight
        for (name, own), weight in zip(members, weights, strict=True)
    }
    rates = substituted([system.rates[k] * weights[k] for k in firsts], equal, circuit)
    ranges = [system.ranges[k] for k in firsts]
    for one, own in zip(system.ranges, classes, strict=True):
        ranges[own] = Range(max(ranges[own].low, one.low), min(ranges[own].high, one.high))
    shares = tuple(sorted({classes[k] for k in system.domain.shares}))
    domain = Domain(tuple(names), tuple(ranges), shares, max(shares, default=None))
    return System.of(domain, system.parameters, rates)
