"""The parameters of a figure of equations."""

from dataclasses import dataclass

from replicate.config.reading import TomlTable
from replicate.figures.settings import ModelSettings, Own, read_model_settings
from replicate.model.equations.family import EquationFile


@dataclass(frozen=True)
class Settings(ModelSettings[Own]):
    """The settings, with the file that they are for."""

    family: EquationFile


def read_settings(
    own: type[Own], ranges: int, family: EquationFile, given: TomlTable, *, lists: bool = False
) -> Settings[Own]:
    """Exactly so many of the parameters must be ranges. With `lists`, one may be a list."""
    return Settings(
        **vars(read_model_settings(own, ranges, family, given, lists=lists)), family=family
    )
