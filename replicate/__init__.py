"""A replication of "The Joker effect" (Arenas, Camacho, Cuesta and Requejo, 2011).

The names below are the whole public API. Everything in the submodules is internal.
"""

from replicate.about import __version__ as __version__
from replicate.api import bifurcations, check, explore, finite, load_game, sweep
from replicate.base.errors import ComputationError, InputError
from replicate.joker.game import Game

__all__ = [
    "ComputationError",
    "Game",
    "InputError",
    "bifurcations",
    "check",
    "explore",
    "finite",
    "load_game",
    "sweep",
]
