"""A replication of "The Joker effect" (Arenas, Camacho, Cuesta and Requejo, 2011).

The names below are the whole public API. Everything in the submodules is internal.
"""

from typing import TYPE_CHECKING

from replicate.about import __version__ as __version__
from replicate.api import bifurcations, check, explore, finite, load_game, sweep
from replicate.base.errors import ComputationError, InputError

if TYPE_CHECKING:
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


def __getattr__(name: str) -> object:
    """`Game` brings NumPy with it, so it is loaded on first use, and --help stays quick."""
    if name != "Game":
        raise AttributeError(f"module 'replicate' has no attribute {name!r}")
    from replicate.joker.game import Game

    return Game


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
