"""Every measure and landmark, by the name under which a config asks for it."""

from collections.abc import Collection
from dataclasses import replace

from replicate.claims.measures.critical_rate import CRITICAL_RATE, landmark_rates
from replicate.claims.measures.equilibria import equilibria_measure
from replicate.claims.measures.hopf import hopf_measures
from replicate.claims.measures.measure import (
    Landmark,
    Measure,
)
from replicate.claims.measures.nash import nash_measure
from replicate.claims.measures.orbits import orbit_measures
from replicate.claims.measures.populations import finite_measure, rare_mutation_measure
from replicate.claims.measures.subject import BringsItsOwn
from replicate.model.equations.family import NO_PAYOFFS, EquationFile
from replicate.model.game_files.reading import AnyFamily

PLANAR_MEASURES = {"proved_cycle", "proved_hopf", "size", "critical_rate", "hopf", "laps"}


def measures_of(family: AnyFamily) -> dict[str, Measure]:
    """The general measures, and the family's own. One that needs payoffs refuses equations."""
    measures = orbit_measures(family) | {"equilibria": equilibria_measure(family)}
    measures |= hopf_measures(family)
    if isinstance(family, EquationFile):
        refused = replace(measures["fate"], columns=(), allows=(), refusal=NO_PAYOFFS)
        return measures | dict.fromkeys(("nash", "finite", "rare_mutation"), refused)
    return {
        **measures,
        **({"critical_rate": CRITICAL_RATE} if family.size == 3 else {}),
        "nash": nash_measure(family),
        "finite": finite_measure(family),
        "rare_mutation": rare_mutation_measure(family),
        **(family.own_measures if isinstance(family, BringsItsOwn) else {}),
    }


def other_names(family: AnyFamily, columns: Collection[str]) -> dict[str, str]:
    """The columns that have a second name, such as mean_C for mean_x, by that name."""
    found: dict[str, str] = {}
    has_letters = family.has_mutation and family.size <= 3
    for letter, name in zip("xyz", family.plain_names, strict=False) if has_letters else ():
        pairs = [
            (letter, f"x_{name}"),
            *((f"{k}_{letter}", f"{k}_{name}") for k in ("mean", "max")),
        ]
        both_ways = (*pairs, *(pair[::-1] for pair in pairs))
        found |= {new: old for old, new in both_ways if old in columns and new not in columns}
    return found


def landmarks_of(family: AnyFamily) -> dict[str, Landmark]:
    """The Hopf point, and the game's own."""
    if not family.has_mutation:
        return {}
    needs = tuple(name for name in family.parameters if name not in family.defaults)
    own = family.own_landmarks if isinstance(family, BringsItsOwn) else {}
    return {"mu_c": Landmark(needs, landmark_rates), **own} if family.size == 3 else dict(own)
