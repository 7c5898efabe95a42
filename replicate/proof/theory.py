"""What the formulas of a claim are about: a game's variables and its derived quantities."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from replicate.proof.algebra.symbolic import Formula


@dataclass(frozen=True)
class Theory:
    """A game's variables and quantities. Each quantity is given twice, so that a slip shows.

    The core reads its formula in `meanings`, where a name that begins with _ is a private step.
    The prover calls the model's own code through `quantities`. `counts` are the variables that
    `mean` sets, and `familiar` the values near which a counterexample is easiest to follow.
    """

    variables: tuple[str, ...]
    whole: frozenset[str]
    parameters: tuple[str, ...]
    counts: tuple[str, ...]
    familiar: Mapping[str, str]
    meanings: Mapping[str, str]
    quantities: Mapping[str, Formula]
    unusable: frozenset[str] = frozenset()  # functions that mean nothing for this game
    members: tuple[str, ...] = ()  # the counts in a group of n, the player included
    series: str | None = None  # the name of 1 + z + ... + z^(n-1), if it has one
    shares: tuple[str, ...] = ("x", "y", "z")  # by type. All but one are variables
    aliases: Mapping[str, str] = field(default_factory=dict)  # other names for names
    yielding: frozenset[str] = frozenset()  # meanings that give way to a claim's own formula
    refused: Mapping[str, str] = field(default_factory=dict)  # names and functions, with the cause
    state: tuple[str, ...] = ()  # of equations, which have no shares. Each has a rate such as x_dot
    partial_shares: tuple[str, ...] = ()  # variables of equations that sum to at most 1
    limits: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # that their ranges set

    @property
    def names(self) -> set[str]:
        """All that a claim may name."""
        known = *self.variables, *self.meanings, *self.aliases
        return {name for name in known if not name.startswith("_")}

    @property
    def reserved(self) -> set[str]:
        """The names that a claim cannot give to a formula of its own."""
        return self.names - self.yielding - set(self.aliases)

    @property
    def from_payoffs(self) -> set[str]:
        """The names whose values depend on the payoffs."""
        plain = {*self.variables, *self.shares, *self.yielding}
        return {name for name in self.names if self.aliases.get(name, name) not in plain}

    @property
    def free_shares(self) -> tuple[str, ...]:
        """The shares that are variables."""
        return tuple(name for name in self.shares if name in self.variables)

    @property
    def remaining_share(self) -> str:
        """The share that is 1 less the others. Equations have none."""
        return next((name for name in self.shares if name not in self.variables), "")

    @property
    def shares_by_type(self) -> tuple[str | None, ...]:
        """Each type's share as a variable, with None for the remaining one."""
        return tuple(name if name in self.variables else None for name in self.shares)

    def renaming(self, own: Collection[str]) -> dict[str, str]:
        """How to read a claim that has its `own` formulas, so that each name has one meaning.

        An alias becomes what it stands for. A formula that hides one of the game's gets a private
        name, so that the game's other formulas still use the game's.
        """
        hiding = (name for name in own if name in self.meanings or name in self.aliases)
        return {**self.aliases, **{name: f"_own_{name}" for name in hiding}}
