"""A game whose parameters are still open: what a config's `game` key or `--game` names."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

from replicate.base.errors import InputError, did_you_mean
from replicate.model.game import Names, Playable, Rules, Value


class Family(ABC):
    """The games of one set of rules."""

    @property
    @abstractmethod
    def parameters(self) -> tuple[str, ...]:
        """Their names, in order."""

    @property
    def whole(self) -> frozenset[str]:
        """The parameters that are whole numbers."""
        return frozenset("n")

    @property
    def has_groups(self) -> bool:
        """Whether n is the size of a group. In a game of pairs it is a name like any other."""
        return True

    @property
    @abstractmethod
    def plain_names(self) -> Names:
        """The strategies as a formula can name them."""

    @property
    def defaults(self) -> Mapping[str, float]:
        """The values of those that need not be given."""
        return {}

    @property
    def variants(self) -> tuple[tuple[str, ...], ...]:
        """The sets of parameters that a claim's grid may give."""
        return (self.parameters,)

    @abstractmethod
    def at(self, values: Mapping[str, Any]) -> Playable:
        """One game, or an InputError. Keys that are no parameters are ignored."""

    def require_valid(self, values: Mapping[str, Any]) -> None:
        """Raise InputError for values that are out of range. It may be quicker than `at`."""
        self.at(values)

    def roundings_at(self, values: Mapping[str, Any]) -> Sequence["Family"]:  # noqa: ARG002
        """If a payoff must be rounded there, the same rules with it rounded in other ways."""
        return ()

    @abstractmethod
    def batch(self, values: Mapping[str, Value]) -> Rules:
        """Games of one size n, from arrays or lists of the other parameters."""

    def mixes_group_sizes(self, values: Mapping[str, Value]) -> bool:  # noqa: ARG002
        """Whether n may be an array too, in a batch with these parameters."""
        return False

    @property
    def is_rational(self) -> bool:
        """Whether rational parameters give rational payoffs, so that algebra is exact."""
        return True

    @property
    @abstractmethod
    def largest_group(self) -> int:
        """The limit on n."""

    @abstractmethod
    def options_for(self, values: Mapping[str, float]) -> list[str]:
        """The words that choose this game on the command line."""

    @property
    def identity(self) -> str | None:
        """A digest of its rules, by which a sweep file knows its game; None for a built-in one."""
        return None

    def completed(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Every parameter in order, from those given and the defaults."""
        for name in (name for name in given if name not in self.parameters):
            raise InputError(
                f"The game has no parameter '{name[:60]}'.{did_you_mean(name, self.parameters)} "
                f"It has: {', '.join(self.parameters) or 'none'}."
            )
        values = {**self.defaults, **given}
        for name in (name for name in self.parameters if name not in values):
            raise InputError(f"The game needs a value for {name}.")
        return {name: values[name] for name in self.parameters}
