"""The kinds of figure that any game can have."""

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
    portrait,
    simplex,
    stationary_distribution,
    tetrahedron,
    time_series,
)

KINDS: Catalogue = {
    "simplex": simplex.KIND,
    "gradient": gradient.KIND,
    "tetrahedron": tetrahedron.KIND,
    "time_series": time_series.KIND,
    "portrait": portrait.KIND,
    "fate_map": fate_map.KIND,
    "attractor_map": attractor_map.KIND,
    "bifurcation_diagram": bifurcation_diagram.KIND,
    "bifurcation_map": bifurcation_map.KIND,
    "measure_curves": measure_curves.KIND,
    "formula": formula.KIND,
    "stationary_distribution": stationary_distribution.KIND,
    "invasion_diagram": invasion_diagram.KIND,
}
