"""The values that the variables have while a formula is worked out, and how operators move them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Self

from replicate.proof.algebra.conditions import Guards, UndefinedError
from replicate.proof.algebra.ratio import MOVING, Ratio, Ring
from replicate.proof.errors import UndecidedError


@dataclass(frozen=True, kw_only=True)
class Bindings:
    """A value for each variable: a number, its own symbol, or a formula in other symbols.

    `counts` are the variables that a mean sets. `assumed` chooses the branch of an `if` or a
    `choose`. `depth` counts the moving variables. Inside drop_zn, `fade` multiplies each z^n.
    """

    ring: Ring
    values: Mapping[str, Ratio]
    counts: tuple[str, ...]
    shares: tuple[str | None, ...] = ("x", None, "z")  # by type. None is 1 less the others
    assumed: Guards = frozenset()
    depth: int = 0
    fade: Ratio | None = None

    def __getitem__(self, name: str) -> Ratio:
        """The value of a variable."""
        return self.values[name]

    @property
    def t(self) -> str:
        """The name of the next moving variable."""
        if self.depth == len(MOVING):
            raise UndecidedError(f"operators are nested more than {len(MOVING)} deep")
        return MOVING[self.depth]

    @property
    def next_symbol(self) -> Ratio:
        """The next moving variable."""
        return self.ring.symbol(self.t)

    def set(self, **values: Ratio) -> Self:
        """A copy with other values for some variables."""
        return replace(self, values={**self.values, **values})

    def moving(self, **values: Ratio) -> Self:
        """A copy in which the next moving variable is in use, so that the values may hold it."""
        return replace(self.set(**values), depth=self.depth + 1)

    def under(self, guards: Guards, formula: Callable[[Self], Ratio]) -> Ratio:
        """The value of a formula that is the right one only where the guards hold."""
        try:
            return formula(self).guarded(guards)
        except UndefinedError as error:
            raise UndefinedError(str(error), error.guards | guards) from None
