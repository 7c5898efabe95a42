"""One module for each kind of figure, with its Parameters, its TABLES and how to compute them."""

KINDS = (
    "invasion_map",
    "portrait",
    "damage_series",
    "bifurcation",
    "no_damage",
    "loners_and_jokers",
    "finite_population",
    "hopf_map",
    "outcome_map",
    "mutation_scan",
    "cycle_atlas",
)
