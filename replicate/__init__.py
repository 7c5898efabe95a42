"""A replication of "The Joker effect" (Arenas, Camacho, Cuesta and Requejo, 2011).

The names below are the whole public API. Everything in the submodules is internal.
"""

from replicate.api import explore, finite, sweep
from replicate.errors import ComputationError, InputError
from replicate.model.game import Game

__version__ = "1.1.0"
__all__ = ["ComputationError", "Game", "InputError", "explore", "finite", "sweep"]
