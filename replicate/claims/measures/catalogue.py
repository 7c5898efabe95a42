"""Every measure and landmark, by the name under which a config asks for it."""

from collections.abc import Collection
from dataclasses import replace

from replicate.claims.measures.hopf import CRITICAL_RATE, HOPF, PROVED_HOPF, landmark_rates
from replicate.claims.measures.measure import (
    Landmark,
    Measure,
)
from replicate.claims.measures.nash import nash_measure
from replicate.claims.measures.of_equations import measures_of_equations
from replicate.claims.measures.off_the_plane import measures_off_the_plane
from replicate.claims.measures.orbits import (
    ATTRACTORS,
    CYCLE,
    EQUILIBRIA,
    FATE,
    LAPS,
    PROVED_CYCLE,
    SIZE,
)
from replicate.claims.measures.populations import finite_measure, rare_mutation_measure
from replicate.claims.measures.starts import start_keys
from replicate.claims.measures.subject import BringsItsOwn
from replicate.model.equations.family import EquationFile
from replicate.model.game_files.reading import AnyFamily

PLANAR_MEASURES = {
    "proved_cycle": PROVED_CYCLE,
    "proved_hopf": PROVED_HOPF,
    "fate": FATE,
    "cycle": CYCLE,
    "size": SIZE,
    "equilibria": EQUILIBRIA,
    "attractors": ATTRACTORS,
    "critical_rate": CRITICAL_RATE,
    "hopf": HOPF,
    "laps": LAPS,
}
_FROM_A_START = ("proved_cycle", "fate", "cycle", "size", "laps")


def measures_of(family: AnyFamily) -> dict[str, Measure]:
    """The general measures, and the family's own."""
    if isinstance(family, EquationFile):
        return measures_of_equations(family)
    of_flow = dict(PLANAR_MEASURES) if family.size == 3 else measures_off_the_plane(family)
    for name in of_flow.keys() & _FROM_A_START:
        of_flow[name] = replace(of_flow[name], allows=start_keys(family))
    return {
        **of_flow,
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
