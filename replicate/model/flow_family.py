"""Flows whose parameters are still open. Sweeps and bifurcation scans range over such a family."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

from replicate.base.errors import InputError, did_you_mean
from replicate.model.flow import Flow, Names, Value


class FlowFamily(ABC):
    """The flows of one model, by the values of its named parameters and of mu."""

    @property
    @abstractmethod
    def parameters(self) -> tuple[str, ...]:
        """The names of the parameters besides mu, in order."""

    @property
    def whole(self) -> frozenset[str]:
        """The parameters that are whole numbers."""
        return frozenset()

    @property
    def form_parameter(self) -> str | None:
        """The parameter, if any, whose value changes the form of the equations."""
        return None

    @property
    def defaults(self) -> Mapping[str, float]:
        """The values of the parameters that need not be given."""
        return {}

    @property
    def plain_names(self) -> Names:
        """The names by which a formula or a start may refer to the shares."""
        return "x", "y", "z"

    @property
    def size(self) -> int:
        """The number of shares."""
        return len(self.plain_names)

    @property
    def share_labels(self) -> Names:
        """What follows mean_ in a column's name: x, y and z for three shares, else the names."""
        return ("x", "y", "z") if self.size == 3 else self.plain_names

    def require_planar(self, what: str) -> None:
        """Raise InputError unless there are three shares, which move in a plane."""
        if self.size != 3:
            raise InputError(
                f"{what} works only in the plane, with three strategies. This game has {self.size}."
            )

    @property
    def identity(self) -> str | None:
        """A digest of the model, by which a sweep file knows it. A built-in one has None."""
        return None

    @abstractmethod
    def flow_at(self, values: Mapping[str, Value]) -> Flow:
        """One flow, or an InputError. Without a value for mu there is no mutation."""

    @abstractmethod
    def flows(self, values: Mapping[str, Value]) -> Flow:
        """A batch of one form, from unchecked arrays or lists of the parameters and of mu."""

    def completed(self, given: Mapping[str, Value]) -> dict[str, Value]:
        """Every parameter in order, from those given and the defaults."""
        values = {**self.defaults, **given}
        for name in given:
            if name not in self.parameters:
                hint = did_you_mean(name, self.parameters)
                raise InputError(
                    f"The game has no parameter '{name[:60]}'.{hint} "
                    f"It has: {', '.join(self.parameters) or 'none'}."
                )
        for name in self.parameters:
            if name not in values:
                raise InputError(f"The game needs a value for {name}.")
        return {name: values[name] for name in self.parameters}
