"""What a flow may know of itself, where the general solvers would have to search."""

from abc import abstractmethod

from replicate.base.intervals import Array
from replicate.dynamics.batches.rest_points import RestPoints
from replicate.dynamics.outcomes import Fate
from replicate.model.flow import Flow, Shares


class FlowWithShortCuts(Flow):
    """It also vouches that on the line of constant v through a rest point, v' falls as u rises."""

    @abstractmethod
    def rest_points(self) -> RestPoints:
        """Every equilibrium of each flow in the batch, for mu > 0."""

    @abstractmethod
    def cycle_free_rate(self) -> Array:
        """A mutation rate above which no orbit is closed."""

    @abstractmethod
    def fate_without_mutation(self, start: Shares) -> Fate:
        """The fate of a start under a single flow with mu = 0."""
