"""One mutant among M - 1 residents (Appendix A), by counting the groups that each can meet."""

from itertools import permutations

from replicate.joker.payoffs import STRATEGIES, JokerPayoffs, Strategy
from replicate.model.flow import Value

INVASIONS = tuple(permutations(STRATEGIES, 2))  # (mutant, resident)
REGIONS = {
    frozenset({("D", "C"), ("J", "D"), ("C", "J")}): "I",
    frozenset({("D", "C"), ("J", "D")}): "II",
    frozenset({("D", "C"), ("J", "D"), ("J", "C")}): "III",
}


def meeting_chance(n: Value, population: Value) -> Value:
    """The share of a resident's groups that hold the mutant.

    The two kinds of group number C(M-2, n-2) and C(M-2, n-1), whose ratio is (n-1) : (M-n).
    """
    with_mutant, without_mutant = n - 1, population - n
    return with_mutant / (with_mutant + without_mutant)


def _payoff(
    rules: JokerPayoffs, player: Strategy, mutant: Strategy, resident: Strategy, mutants: int
) -> Value:
    counts = {mutant: mutants, resident: rules.n - mutants}
    return rules.group_payoff(player, counts.get("C", 0), counts.get("J", 0))


def mutant_payoff(rules: JokerPayoffs, mutant: Strategy, resident: Strategy) -> Value:
    """The mutant meets only residents."""
    return _payoff(rules, mutant, mutant, resident, 1)


def resident_payoff(
    rules: JokerPayoffs, population: Value, mutant: Strategy, resident: Strategy
) -> Value:
    """A resident's mean over the groups with the mutant and those without it."""
    chance = meeting_chance(rules.n, population)
    met, unmet = (_payoff(rules, resident, mutant, resident, count) for count in (1, 0))
    return chance * met + (1 - chance) * unmet


def invasion_gain(
    rules: JokerPayoffs, population: Value, mutant: Strategy, resident: Strategy
) -> Value:
    """The mutant's lead over a resident. It invades if this is positive."""
    native = resident_payoff(rules, population, mutant, resident)
    return mutant_payoff(rules, mutant, resident) - native


def invasion_region(rules: JokerPayoffs, population: Value) -> str | None:
    """The region of Fig. 1 that the six gains imply, or None for any other pattern."""
    succeed = frozenset(pair for pair in INVASIONS if invasion_gain(rules, population, *pair) > 0)
    return REGIONS.get(succeed)
