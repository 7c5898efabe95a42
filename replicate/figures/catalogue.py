"""The kinds of figure that any study can have."""

from replicate.figures.kind import Catalogue
from replicate.figures.kinds import (
    attractor_map,
    bifurcation_diagram,
    bifurcation_map,
    fate_map,
    formula,
    gradient,
    invasion_diagram,
    measure_curves,
    portraits,
    simplex,
    stationary_distribution,
    tetrahedron,
)

KINDS: Catalogue = {
    "simplex": simplex.KIND,
    "gradient": gradient.KIND,
    "tetrahedron": tetrahedron.KIND,
    "time_series": portraits.TIME_SERIES,
    "portrait": portraits.PORTRAIT,
    "phase_plane": portraits.PHASE_PLANE,
    "fate_map": fate_map.KIND,
    "outcome_map": fate_map.KIND,  # unless a built-in game has a kind of this name
    "attractor_map": attractor_map.KIND,
    "bifurcation_diagram": bifurcation_diagram.KIND,
    "bifurcation_map": bifurcation_map.KIND,
    "measure_curves": measure_curves.KIND,
    "formula": formula.KIND,
    "stationary_distribution": stationary_distribution.KIND,
    "invasion_diagram": invasion_diagram.KIND,
}
