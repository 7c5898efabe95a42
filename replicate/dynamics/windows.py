"""The one way to the window of a scan for bifurcations, whatever the model."""

from collections.abc import Mapping

from replicate.dynamics.bifurcations.flow_window import FlowWindow
from replicate.dynamics.bifurcations.window import Window
from replicate.dynamics.equations.window import EquationWindow
from replicate.model.equations.family import EquationFile
from replicate.model.flow_family import FlowFamily, ModelFamily


def window_of(family: ModelFamily, given: Mapping[str, object]) -> Window:
    """The window from numbers, and one or two ranges: 'lo:hi' or a pair."""
    if isinstance(family, EquationFile):
        return EquationWindow.read(family, given)
    assert isinstance(family, FlowFamily)
    return FlowWindow.read(family, given)
