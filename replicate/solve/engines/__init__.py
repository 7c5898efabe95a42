"""Two integrators behind one interface. Importing this loads neither of them."""

from importlib import import_module
from typing import TYPE_CHECKING

from replicate.errors import InputError, did_you_mean

if TYPE_CHECKING:
    from replicate.solve.engines.interface import Engine

ENGINE_NAMES = ("auto", "taylor", "scipy")


def resolve_engine(name: str) -> str:
    """'taylor' or 'scipy', whichever the name stands for on this machine."""
    if not isinstance(name, str) or name not in ENGINE_NAMES:
        hint = did_you_mean(str(name), ENGINE_NAMES)
        raise InputError(f"engine = {name!r} is unknown: use auto, taylor or scipy.{hint}")
    if name == "scipy":
        return name
    try:
        import_module("heyoka")
    except Exception as error:  # a compiled library can be installed and still fail to load
        if name == "taylor":
            raise InputError(f"The taylor engine needs heyoka ({error}). Use scipy.") from error
        return "scipy"
    return "taylor"


def load_engine(name: str = "auto") -> "Engine":
    """The engine of that name."""
    if resolve_engine(name) == "taylor":
        from replicate.solve.engines.taylor import TaylorEngine

        return TaylorEngine()
    from replicate.solve.engines.stepping import ScipyEngine

    return ScipyEngine()


def second_opinion(engine: "Engine") -> "Engine":
    """Another integrator than the given one. Without heyoka it is SciPy's multistep method."""
    from replicate.solve.engines.stepping import ScipyEngine

    if engine.name != "scipy":
        return ScipyEngine()
    return load_engine() if resolve_engine("auto") == "taylor" else ScipyEngine(explicit_steps=0)
