"""Which engine to use. Each is loaded only when it is wanted, for either may be unable to run."""

import os
from importlib import import_module
from typing import TYPE_CHECKING

from replicate.base.errors import InputError, did_you_mean
from replicate.dynamics.engines.interface import Engine
from replicate.dynamics.methods import FULL, Method

if TYPE_CHECKING:
    from replicate.dynamics.engines.portable import PortableEngine

ENGINE_NAMES = ("auto", "taylor", "portable", "scipy")  # the last two are one engine
# heyoka compiles anew for each form of equations, and gains that time back over so many orbits.
_ORBITS_WORTH_COMPILING_FOR = 2000


def require_engine_name(name: str) -> None:
    """Raise InputError unless there is such an engine."""
    if not isinstance(name, str) or name not in ENGINE_NAMES:
        hint = did_you_mean(str(name), ENGINE_NAMES)
        raise InputError(f"engine = {name!r} is unknown: use auto, taylor or portable.{hint}")


def resolve_engine(name: str, orbits_per_form: int = 1) -> str:
    """'taylor' or 'portable', whichever the name stands for in this job and on this machine."""
    require_engine_name(name)
    if name == "taylor" and (fault := heyoka_fault()):
        raise InputError(f"The taylor engine needs heyoka ({fault}). Use portable.")
    if name != "auto":
        return "taylor" if name == "taylor" else "portable"
    numba_is_off = os.environ.get("NUMBA_DISABLE_JIT", "0") not in {"", "0"}
    wanted = orbits_per_form >= _ORBITS_WORTH_COMPILING_FOR or numba_is_off
    return "taylor" if wanted and not heyoka_fault() else "portable"


def heyoka_fault() -> str | None:
    """Why heyoka cannot be used here, if it cannot."""
    try:
        import_module("heyoka")
    except Exception as error:  # noqa: BLE001 - a compiled library can be there and fail to load
        return str(error) or type(error).__name__
    return None


def load_portable(method: Method = FULL) -> "PortableEngine":
    """The portable engine, with this method. Loading it starts Numba."""
    from replicate.dynamics.engines.portable import PortableEngine
    from replicate.dynamics.integration.compiling import require_compiler

    require_compiler()
    return PortableEngine(method)


def load_engine(name: str = "auto") -> Engine:
    """The engine of that name."""
    if resolve_engine(name) == "portable":
        return load_portable()
    from replicate.dynamics.engines.taylor import TaylorEngine

    return TaylorEngine(load_portable)


def second_opinion(engine: Engine) -> Engine:
    """Another method than the given engine's, at a tighter tolerance."""
    return load_portable(
        engine.method._replace(tolerance=3e-14, only_implicit=engine.name != "taylor")
    )
