"""Two integrators behind one interface. Importing this loads neither of them."""

from importlib import import_module
from typing import TYPE_CHECKING

from replicate.general.base.errors import InputError, did_you_mean

if TYPE_CHECKING:
    from replicate.general.solve.engines.interface import Engine

ENGINE_NAMES = ("auto", "taylor", "portable", "scipy")  # the last two are one engine


def resolve_engine(name: str) -> str:
    """'taylor' or 'portable', whichever the name stands for on this machine."""
    if not isinstance(name, str) or name not in ENGINE_NAMES:
        hint = did_you_mean(str(name), ENGINE_NAMES)
        raise InputError(f"engine = {name!r} is unknown: use auto, taylor or portable.{hint}")
    if name in {"portable", "scipy"}:
        return "portable"
    try:
        import_module("heyoka")
    except Exception as error:  # a compiled library can be installed and still fail to load
        if name == "taylor":
            raise InputError(f"The taylor engine needs heyoka ({error}). Use portable.") from error
        return "portable"
    return "taylor"


def load_engine(name: str = "auto") -> "Engine":
    """The engine of that name."""
    if resolve_engine(name) == "taylor":
        from replicate.general.solve.engines.taylor import TaylorEngine

        return TaylorEngine()
    from replicate.general.solve.engines.portable import PortableEngine

    return PortableEngine()


def second_opinion(engine: "Engine") -> "Engine":
    """Another method than the given engine's, at a tighter tolerance."""
    from replicate.general.solve.engines.portable import PortableEngine

    if engine.name == "taylor":
        return PortableEngine(tolerance=3e-14)
    return PortableEngine(explicit_steps=0, tolerance=3e-14)
