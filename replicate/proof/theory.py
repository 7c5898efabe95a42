"""What the formulas of a claim are about: a game's variables and its derived quantities."""

from collections.abc import Mapping
from dataclasses import dataclass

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

    @property
    def names(self) -> set[str]:
        """All that a claim may name."""
        return {name for name in (*self.variables, *self.meanings) if not name.startswith("_")}


def flow_meanings(payoffs: tuple[str, str, str], prefix: str = "") -> dict[str, str]:
    """The replicator-mutator equations and their Jacobians, from the names of the mean payoffs."""
    first, second, third = payoffs
    meanings = {
        "_@average": f"x*{first} + y*{second} + z*{third}",
        "@x_dot": f"x*({first} - _@average) + mu*(1 - 3*x)",
        "@y_dot": f"y*({second} - _@average) + mu*(1 - 3*y)",
        "@z_dot": f"z*({third} - _@average) + mu*(1 - 3*z)",
        **{f"@J_{a}{b}": f"slope(@{a}_dot, {b})" for a in "xz" for b in "xz"},
        "@trace": "@J_xx + @J_zz",
        "@determinant": "@J_xx*@J_zz - @J_xz*@J_zx",
        "@u_dot": f"at({first} - {second}, x = _share) + times(mu, 1/_share - 1/(1 - z - _share))",
        "@v_dot": f"at({third} - f*{first} - (1 - f)*{second}, x = _share)"
        " + times(mu, (1 - 3*z)/(z*(1 - z)))",
        **{f"@J_{a}u": f"slope(@{a}_dot, f)*f*(1 - f)" for a in "uv"},
        **{f"@J_{a}v": f"slope(@{a}_dot, z)*z*(1 - z)" for a in "uv"},
        "@divergence": "@J_uu + @J_vv",
    }
    named = {
        name.replace("@", prefix): text.replace("@", prefix) for name, text in meanings.items()
    }
    return {"y": "1 - x - z", "_share": "f*(1 - z)", **named}
