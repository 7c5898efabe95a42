"""Models whose parameters are still open. Sweeps, scans and claims range over such a family."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np

from replicate.base.errors import InputError, did_you_mean
from replicate.base.values import checked_mutation, checked_start
from replicate.model.flow import Flow, Names, Shares, Value, centre_of
from replicate.model.model import Model, inputs_of
from replicate.model.system import System


class ModelFamily(ABC):
    """What games and equations have in common: named parameters, and a state with a start."""

    @property
    @abstractmethod
    def parameters(self) -> tuple[str, ...]:
        """The names of the parameters, in order. A game has mu besides."""

    @property
    def has_mutation(self) -> bool:
        """Whether mu is a rate of mutation that must be given, and no name like any other."""
        return False

    @property
    def has_groups(self) -> bool:
        """Whether n is the size of a group, and no name like any other."""
        return False

    @property
    def whole(self) -> frozenset[str]:
        """The parameters that are whole numbers."""
        return frozenset()

    @property
    def form_parameter(self) -> str | None:
        """The parameter, if any, by which a batch must be split."""
        return None

    @property
    def defaults(self) -> Mapping[str, float]:
        """The values of the parameters that need not be given."""
        return {}

    @property
    def variants(self) -> tuple[tuple[str, ...], ...]:
        """The sets of parameters that a claim's grid may give."""
        return (self.parameters,)

    @property
    @abstractmethod
    def plain_names(self) -> Names:
        """The names by which a formula or a start may refer to the parts of the state."""

    @property
    def size(self) -> int:
        """The number of shares or variables."""
        return len(self.plain_names)

    @property
    def dimension(self) -> int:
        """The number of independent variables. The shares of a game sum to 1."""
        return self.size - self.has_mutation

    @property
    def share_labels(self) -> Names:
        """What follows mean_ in a column's name."""
        return self.plain_names

    @property
    def place_labels(self) -> Names:
        """The columns or keys of a place: the variables, x, y and z, or x_C for a strategy C."""
        if self.has_mutation and self.size != 3:
            return tuple(f"x_{name}" for name in self.plain_names)
        return self.share_labels

    @property
    def identity(self) -> str | None:
        """A digest of the model, by which a sweep file knows it. A built-in one has None."""
        return None

    @property
    @abstractmethod
    def usual_start(self) -> Shares:
        """Where an orbit starts if nothing else is said."""

    @abstractmethod
    def checked_start(self, start: object) -> Shares:
        """A start as a user gave it, or an InputError."""

    @abstractmethod
    def require_planar(self, what: str) -> None:
        """Raise InputError unless the state moves in a plane."""

    def require_valid(self, values: Mapping[str, Value]) -> None:
        """Raise InputError for values that are out of range. It may be quicker than `at`."""
        self.at(values)

    @abstractmethod
    def at(self, values: Mapping[str, Value]) -> object:
        """One model, or an InputError. Keys that are no parameters are ignored."""

    @abstractmethod
    def model_at(self, values: Mapping[str, Value]) -> Model:
        """What the solver takes at these values, which hold mu too if there is mutation."""

    @abstractmethod
    def system_for(self, values: Mapping[str, float], varying: Sequence[str] = ()) -> System:
        """The form of the model at these values, and at any others of those that are `varying`."""

    def inputs_at(self, values: Mapping[str, Value], count: int) -> dict[str, Value]:  # noqa: ARG002
        """The parameters of that form, from arrays of so many values or from numbers."""
        return dict(values)

    def require_defined(self, values: Mapping[str, Value]) -> None:
        """Raise InputError unless there is a model at these values, mu included."""
        self.at(values)
        if self.has_mutation:
            checked_mutation(values.get("mu", 0))

    def is_defined(self, values: Mapping[str, Value]) -> bool:
        """Whether there is a model at these values."""
        try:
            self.require_defined(values)
        except InputError:
            return False
        return True

    def roundings_at(self, values: Mapping[str, Value]) -> Sequence[Self]:  # noqa: ARG002
        """If a payoff must be rounded there, the same rules with it rounded in other ways."""
        return ()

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

    def completed_with_mu(self, given: Mapping[str, Value]) -> dict[str, Value]:
        """The same, and last the rate of mutation if the model has one."""
        if not self.has_mutation:
            return self.completed(given)
        own = {name: value for name, value in given.items() if name != "mu"}
        return {**self.completed(own), "mu": given.get("mu")}


class FlowFamily(ModelFamily):
    """The flows of one game, by the values of its named parameters and of mu."""

    @property
    def has_mutation(self) -> bool:
        """True, because every game has a rate of mutation."""
        return True

    @property
    def plain_names(self) -> Names:
        """The names by which a formula or a start may refer to the shares."""
        return "x", "y", "z"

    @property
    def share_labels(self) -> Names:
        """What follows mean_ in a column's name: x, y and z for three shares, else the names."""
        return ("x", "y", "z") if self.size == 3 else self.plain_names

    @property
    def usual_start(self) -> Shares:
        """The centre."""
        return centre_of(self.size)

    def checked_start(self, start: object) -> Shares:
        """Shares that add up to 1."""
        return checked_start(start, self.plain_names)

    def require_planar(self, what: str) -> None:
        """Raise InputError unless there are three shares, which move in a plane."""
        if self.size != 3:
            raise InputError(
                f"{what} works only in the plane, with three strategies. This game has {self.size}."
            )

    def at(self, values: Mapping[str, Value]) -> object:
        """The flow, unless the family knows more of the model."""
        return self.flow_at(values)

    def model_at(self, values: Mapping[str, Value]) -> Model:
        """The model of the flow at these values."""
        return Model.of(self.flow_at(values))

    def system_for(self, values: Mapping[str, float], varying: Sequence[str] = ()) -> System:  # noqa: ARG002
        """The form of the flow. Only the size of a group, and whether mu is 0, change it."""
        return self.model_at(
            {name: np.asarray(value).item() for name, value in values.items()}
        ).form

    def inputs_at(self, values: Mapping[str, Value], count: int) -> dict[str, Value]:
        """The rate of mutation, and the coefficients of the payoffs."""
        return inputs_of(self.flows(values).as_batch((count,)))

    @abstractmethod
    def flow_at(self, values: Mapping[str, Value]) -> Flow:
        """One flow, or an InputError. Without a value for mu there is no mutation."""

    @abstractmethod
    def flows(self, values: Mapping[str, Value]) -> Flow:
        """A batch of one form, from unchecked arrays or lists of the parameters and of mu."""
