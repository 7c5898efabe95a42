"""Which versions requirements.txt pins, for each Python and system."""

from pathlib import Path

from packaging.requirements import Requirement

PYTHONS = ("3.11", "3.12", "3.13", "3.14", "3.15")


def pins_for(python: str, system: str, machine: str) -> list[str]:
    """Pip judges markers by the Python that runs it, so they are judged here."""
    place = {
        "python_version": python,
        "python_full_version": f"{python}.0",
        "sys_platform": system,
        "platform_machine": machine,
        "os_name": "nt" if system == "win32" else "posix",
    }
    pins = map(Requirement, Path("requirements.txt").read_text("utf-8").splitlines())
    return [f"{p.name}{p.specifier}" for p in pins if not p.marker or p.marker.evaluate(place)]
