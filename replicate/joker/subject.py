"""The joker game as the subject of claims, with its closed forms and its own measures."""

from dataclasses import dataclass

from replicate.joker.family import Jokers
from replicate.joker.measures import LANDMARKS, MEASURES
from replicate.joker.quantities import THEORY


@dataclass(frozen=True)
class JokersInClaims(Jokers):
    """It implements `BringsItsOwn`."""

    theory = THEORY
    own_measures = MEASURES
    own_landmarks = LANDMARKS
