"""The one way to a flow's equilibria and attractors, whatever its number of shares."""

from collections.abc import Sequence
from typing import TypeAlias

from replicate.dynamics.engines.interface import TOLERANCE, Engine
from replicate.dynamics.equilibria.census import Equilibrium, exact_equilibria
from replicate.dynamics.fates.attractors import Survey
from replicate.dynamics.other_dimensions.faces import face_census
from replicate.dynamics.other_dimensions.stability import RestingState
from replicate.dynamics.other_dimensions.survey import SurveyOffThePlane
from replicate.model.flow import Flow

AnyEquilibrium: TypeAlias = Equilibrium | RestingState
AnySurvey: TypeAlias = Survey | SurveyOffThePlane


def equilibria_of(flow: Flow) -> Sequence[AnyEquilibrium]:
    """The isolated equilibria of a single flow."""
    return exact_equilibria(flow) if flow.size == 3 else face_census(flow).points


def surveys_of(flows: Flow, engine: Engine) -> Sequence[AnySurvey]:
    """A survey of each flow in a batch."""
    if flows.size == 3:
        return Survey.of_batch(flows, engine, quick=engine.tolerance > TOLERANCE)
    again = engine.tolerance < TOLERANCE
    return [SurveyOffThePlane(flows.select(k), again=again) for k in range(len(flows.mu))]
