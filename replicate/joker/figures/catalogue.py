"""The joker game's own kinds of figure."""

from replicate.figures.kind import Catalogue
from replicate.joker.figures import (
    bifurcation,
    cycle_atlas,
    damage_series,
    finite_population,
    hopf_map,
    invasion_map,
    loners_and_jokers,
    mutation_scan,
    no_damage,
    outcome_map,
)

KINDS: Catalogue = {
    "bifurcation": bifurcation.KIND,
    "cycle_atlas": cycle_atlas.KIND,
    "damage_series": damage_series.KIND,
    "finite_population": finite_population.KIND,
    "hopf_map": hopf_map.KIND,
    "invasion_map": invasion_map.KIND,
    "loners_and_jokers": loners_and_jokers.KIND,
    "mutation_scan": mutation_scan.KIND,
    "no_damage": no_damage.KIND,
    "outcome_map": outcome_map.KIND,
}
