"""What a claim may name about a game: the theory for its proofs, and measures of the game's own."""

from collections.abc import Mapping
from typing import Protocol, runtime_checkable

from replicate.claims.measures.measure import Landmark, Measure
from replicate.model.equations.family import EquationFile
from replicate.model.game_files.family import GameFile
from replicate.model.game_files.reading import AnyFamily
from replicate.proof.equation_theory import theory_of_equations
from replicate.proof.game_file_theory import theory_of_game_file
from replicate.proof.theory import Theory


@runtime_checkable
class BringsItsOwn(Protocol):
    """A family that is written in Python, and knows more than a game file can say."""

    @property
    def theory(self) -> Theory:
        """The variables and quantities that a proof about it may name."""

    @property
    def own_measures(self) -> Mapping[str, Measure]:
        """The measures that it has besides the general ones."""

    @property
    def own_landmarks(self) -> Mapping[str, Landmark]:
        """The special values that a grid's formulas may use besides mu_c."""


def theory_of(family: AnyFamily) -> Theory:
    """The variables and quantities that a proof about this family may name."""
    if isinstance(family, GameFile):
        return theory_of_game_file(family)
    if isinstance(family, EquationFile):
        return theory_of_equations(family)
    assert isinstance(family, BringsItsOwn)
    return family.theory
