"""Every measure and landmark, by the name under which a config asks for it."""

from replicate.claims.measures.hopf import CRITICAL_RATE, HOPF, PROVED_HOPF, landmark_rates
from replicate.claims.measures.measure import (
    Landmark,
    Measure,
)
from replicate.claims.measures.nash import nash_measure
from replicate.claims.measures.orbits import (
    ATTRACTORS,
    CYCLE,
    EQUILIBRIA,
    FATE,
    LAPS,
    PROVED_CYCLE,
    SIZE,
)
from replicate.claims.measures.populations import finite_measure
from replicate.claims.measures.subject import BringsItsOwn
from replicate.model.game import Family


def measures_of(family: Family) -> dict[str, Measure]:
    """The general measures, and the family's own."""
    return {
        "proved_cycle": PROVED_CYCLE,
        "proved_hopf": PROVED_HOPF,
        "fate": FATE,
        "cycle": CYCLE,
        "size": SIZE,
        "equilibria": EQUILIBRIA,
        "nash": nash_measure(family),
        "attractors": ATTRACTORS,
        "critical_rate": CRITICAL_RATE,
        "hopf": HOPF,
        "laps": LAPS,
        "finite": finite_measure(family),
        **(family.own_measures if isinstance(family, BringsItsOwn) else {}),
    }


def landmarks_of(family: Family) -> dict[str, Landmark]:
    """The Hopf point, and the game's own."""
    needs = tuple(name for name in family.parameters if name not in family.defaults)
    own = family.own_landmarks if isinstance(family, BringsItsOwn) else {}
    return {"mu_c": Landmark(needs, landmark_rates), **own}
