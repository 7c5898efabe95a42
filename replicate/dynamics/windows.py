"""The one way to the window of a scan for bifurcations, whatever the model."""

from collections.abc import Mapping

from replicate.dynamics.bifurcations.flow_window import FlowWindow
from replicate.dynamics.bifurcations.model_window import ModelWindow
from replicate.dynamics.bifurcations.window import Window, fixed_and_ranges
from replicate.model.flow_family import FlowFamily, ModelFamily


def window_of(family: ModelFamily, given: Mapping[str, object]) -> Window:
    """The window from numbers, and one or two ranges: 'lo:hi' or a pair."""
    if isinstance(family, FlowFamily) and family.size <= 3:
        return FlowWindow(family, *fixed_and_ranges(family, given))
    return ModelWindow(family, *fixed_and_ranges(family, given))
