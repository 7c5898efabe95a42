"""What each derived quantity means to the trusted core, from the rules of the game alone."""

from itertools import permutations

from replicate.proof.flow_meanings import flow_meanings


def _payoff(player: str, **counts: str) -> str:
    return f"at(Pi_{player}, m = {counts.get('C', '0')}, j = {counts.get('J', '0')})"


def _invasion(mutant: str, resident: str) -> dict[str, str]:
    mixed = {mutant: "1", resident: "n - 1"}
    met, unmet = _payoff(resident, **mixed), _payoff(resident, **{resident: "n"})
    invader, native = f"P_{mutant}_among_{resident}", f"P_{resident}_with_one_{mutant}"
    return {
        invader: _payoff(mutant, **mixed),
        native: f"meeting_chance*{met} + (1 - meeting_chance)*{unmet}",
        f"gain_{mutant}_in_{resident}": f"{invader} - {native}",
    }


MEANINGS = {
    "G": "if(n < 1, 1/0, at((1 - z^n)/(1 - z), z = z))",
    "Pi_C": "Pi_D - 1",
    "Pi_D": "(r*m - d*j)/(n - j)",
    "Pi_J": "0",
    "meeting_chance": "(n - 1)/(M - 1)",
    **{k: v for pair in permutations("CDJ", 2) for k, v in _invasion(*pair).items()},
    "P_C": "mean((r*(m + 1) - d*j)/S - 1)",
    "P_D": "mean((r*m - d*j)/S)",
    "P_J": "if(n < 1, 1/0, 0)",
    **flow_meanings(("P_C", "P_D", "P_J")),
    # A sole participant, which has the chance z^(n - 1), earns sigma in place of its share.
    "loner_P_C": "mean(r*(m + 1)/S - 1) + z^(n - 1)*(sigma - (r - 1))",
    "loner_P_D": "mean(r*m/S) + z^(n - 1)*sigma",
    "loner_P_J": "P_J + sigma",
    **flow_meanings(("loner_P_C", "loner_P_D", "loner_P_J"), "loner_"),
    "rps_P_C": "z - e*y",
    "rps_P_D": "x - e*z",
    "rps_P_J": "y - e*x",
    **flow_meanings(("rps_P_C", "rps_P_D", "rps_P_J"), "rps_"),
}
