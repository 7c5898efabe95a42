"""The kinds of figure that equations can have."""

from replicate.figures.equations import attractor_map, bifurcation_diagram, fate_map, portraits
from replicate.figures.kind import Catalogue
from replicate.figures.kinds import bifurcation_map, formula, measure_curves

KINDS: Catalogue = {
    "phase_plane": portraits.PHASE_PLANE,
    "time_series": portraits.TIME_SERIES,
    "portrait": portraits.PORTRAIT,
    "fate_map": fate_map.KIND,
    "outcome_map": fate_map.KIND,
    "attractor_map": attractor_map.KIND,
    "bifurcation_diagram": bifurcation_diagram.KIND,
    "bifurcation_map": bifurcation_map.KIND,
    "measure_curves": measure_curves.KIND,
    "formula": formula.KIND,
}
