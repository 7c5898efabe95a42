"""Every function that a formula may call, and where it may. Start here to add one.

Enter it in the table of each place that allows it, and teach it to that table's evaluators:

ALGEBRA_FUNCTIONS: `Scope` in proof/algebra/symbolic.py and, apart from it so that each checks the
    other, `Point` in proof/kernel/evaluation.py.
PAYOFF_FUNCTIONS: `Calculator` in formula/calculator.py. Unless it is IRRATIONAL, the two above too.
DOMAIN_FUNCTIONS: `Calculator`.
POINT_FUNCTIONS: `Calculator`, and the evaluators in claims/checks/enclosure.py and exact_counts.py.
EQUATION_FUNCTIONS: `Builder` in formula/circuit_building.py, and each `Arithmetic` of a circuit.
EQUATION_ALGEBRA_FUNCTIONS: `Scope`, and `BallPoint` in proof/kernel/ball_evaluation.py.
RUN_FUNCTIONS: `PointTable` in claims/checks/point_table.py.

It is typeset as name(...), unless mathml.py and latex.py give it a notation of its own. Describe it
in docs/configs.md.
"""

from typing import NamedTuple


class Signature(NamedTuple):
    """How a function is called: its formulas, then its variables, then settings such as z = 1."""

    formulas: int
    variables: int = 0
    settings: bool = False


# In a statement that is to be proved. Messages list each table in its order.
ALGEBRA_FUNCTIONS = {
    "slope": Signature(1, 1),
    "solve": Signature(1, 1),
    "limit": Signature(1, 1),
    "at": Signature(1, settings=True),
    "lyapunov": Signature(2, settings=True),
    "drop_zn": Signature(1),
    "mean": Signature(1),
    "sampled_mean": Signature(1),
    "choose": Signature(2),
    "if": Signature(3),
    "abs": Signature(1),
}

# In a payoff of a game file.
IRRATIONAL = ("sqrt", "exp", "log")
PAYOFF_FUNCTIONS = {
    "if": Signature(3),
    "choose": Signature(2),
    **dict.fromkeys(("abs", *IRRATIONAL), Signature(1)),
}

# In a rate of a file of equations. sum(j, first, last, formula) has its index first.
EQUATION_FUNCTIONS = PAYOFF_FUNCTIONS | {"tanh": Signature(1), "sum": Signature(4)}
# In a statement about equations that is to be proved.
EQUATION_ALGEBRA_FUNCTIONS = {
    **{name: ALGEBRA_FUNCTIONS[name] for name in ("slope", "solve", "limit", "at", "lyapunov")},
    "second_lyapunov": Signature(2, settings=True),
    "along_flow": Signature(1),
    **EQUATION_FUNCTIONS,
}
# In a formula that a figure draws.
DRAWN_FUNCTIONS = EQUATION_FUNCTIONS | {"at": ALGEBRA_FUNCTIONS["at"]}
# A game may use these words as names of its own.
OF_EQUATIONS_ALONE = frozenset({"tanh", "second_lyapunov", "along_flow"})
# In a requirement on the numbers at one point.
POINT_FUNCTIONS = {"sqrt": Signature(1), "abs": Signature(1), "exp": Signature(1)}

# In the bounds of a search.
DOMAIN_FUNCTIONS = PAYOFF_FUNCTIONS | {"tanh": Signature(1)}

# In a requirement on a grid, which may also look across its points.
RUN_FUNCTIONS = POINT_FUNCTIONS | dict.fromkeys(("change", "spread", "median"), Signature(1))

# Any other name before a bracket is a factor, as in z(1 - z). The parser turns min and max into if.
# `sum` is known as a call by its commas, and so is free as a name in a game.
FUNCTION_NAMES = OF_EQUATIONS_ALONE | {
    *ALGEBRA_FUNCTIONS,
    *PAYOFF_FUNCTIONS,
    *RUN_FUNCTIONS,
    "min",
    "max",
}
