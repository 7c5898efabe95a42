"""The replicator-mutator equations and their Jacobians, as the formulas that a proof may name."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from itertools import combinations

from replicate.model.mutation import MutationTable, uniform_table

MOST_TYPES_FOR_A_DETERMINANT = 5
_UNIFORM = uniform_table(3)
# What mutation from one type to another, at rate 1, adds to the rates of ln(x/y) and ln(z/(1 - z)).
_IN_LOG_COORDINATES = {
    (0, 1): ("-1/(1 - f)", "0"),
    (1, 0): ("1/f", "0"),
    (0, 2): ("-1", "f/z"),
    (1, 2): ("1", "(1 - f)/z"),
    (2, 0): ("z/(f*(1 - z))", "-1/(1 - z)"),
    (2, 1): ("-z/((1 - f)*(1 - z))", "-1/(1 - z)"),
}


def _inflow(shares: Sequence[str], target: int, table: MutationTable) -> str:
    """The net inflow to one type, in units of mu."""
    if table == uniform_table(len(shares)):
        return f"1 - {len(shares)}*{shares[target]}"
    gains = (f"({row[target]})*{share}" for row, share in zip(table, shares, strict=True))
    return f"{' + '.join(gains)} - ({sum(table[target])})*{shares[target]}"


def _rates(
    shares: Sequence[str], payoffs: Sequence[str], table: MutationTable, prefix: str = ""
) -> dict[str, str]:
    pairs, average = list(zip(shares, payoffs, strict=True)), f"_{prefix}average"
    meanings = {average: " + ".join(f"{share}*{payoff}" for share, payoff in pairs)}
    for k, (share, payoff) in enumerate(pairs):
        name = f"{prefix}{share}_dot" if len(shares) <= 3 else f"_rate{k}"
        meanings[name] = f"{share}*({payoff} - {average}) + mu*({_inflow(shares, k, table)})"
    return meanings


def _mutation_in_log_coordinates(table: MutationTable) -> tuple[str, str]:
    if table == _UNIFORM:
        return "1/_share - 1/(1 - z - _share)", "(1 - 3*z)/(z*(1 - z))"
    links = [(table[a][b], both) for (a, b), both in _IN_LOG_COORDINATES.items() if table[a][b]]
    of_u, of_v = (" + ".join(f"({rate})*({both[k]})" for rate, both in links) for k in (0, 1))
    return of_u, of_v


def flow_meanings(
    payoffs: Sequence[str], prefix: str = "", table: MutationTable = _UNIFORM
) -> dict[str, str]:
    """The flow of three types, in x and z and in log coordinates, from the mean payoffs' names."""
    first, second, third = payoffs
    of_u, of_v = _mutation_in_log_coordinates(table)
    meanings = {
        **{f"@J_{a}{b}": f"slope(@{a}_dot, {b})" for a in "xz" for b in "xz"},
        "@trace": "@J_xx + @J_zz",
        "@determinant": "@J_xx*@J_zz - @J_xz*@J_zx",
        "@u_dot": f"at({first} - {second}, x = _share) + times(mu, {of_u})",
        "@v_dot": f"at({third} - f*{first} - (1 - f)*{second}, x = _share) + times(mu, {of_v})",
        **{f"@J_{a}u": f"slope(@{a}_dot, f)*f*(1 - f)" for a in "uv"},
        **{f"@J_{a}v": f"slope(@{a}_dot, z)*z*(1 - z)" for a in "uv"},
        "@divergence": "@J_uu + @J_vv",
    }
    named = {
        name.replace("@", prefix): text.replace("@", prefix) for name, text in meanings.items()
    }
    rates = _rates("xyz", payoffs, table, prefix)
    return {"y": "1 - x - z", "_share": "f*(1 - z)", **rates, **named}


def meanings_off_the_plane(
    shares: Sequence[str], payoffs: Sequence[str], table: MutationTable
) -> dict[str, str]:
    """The flow of two types, or of four or more. The last share is 1 less the others."""
    *free, last = shares
    meanings = {last: " - ".join(["1", *free]), **_rates(shares, payoffs, table)}
    if len(shares) == 2:
        return meanings | {"J_xx": "slope(x_dot, x)", "trace": "J_xx", "determinant": "J_xx"}
    places = range(len(free))
    meanings |= {f"_J{a}{b}": f"slope(_rate{a}, {free[b]})" for a in places for b in places}
    meanings["trace"] = " + ".join(f"_J{a}{a}" for a in places)
    if len(shares) <= MOST_TYPES_FOR_A_DETERMINANT:
        meanings |= determinant_meanings(len(free))
    return meanings


def determinant_meanings(size: int) -> dict[str, str]:
    """Laplace's expansion. Each minor of the last rows is named after its columns."""

    def minor(columns: Sequence[int]) -> str:
        return "_minor" + "".join(map(str, columns))

    meanings = {minor(()): "1", "determinant": minor(range(size))}
    for count in range(1, size + 1):
        for columns in combinations(range(size), count):
            terms = (
                f" {'+-'[k % 2]} _J{size - count}{column}*{minor(columns[:k] + columns[k + 1 :])}"
                for k, column in enumerate(columns)
            )
            meanings[minor(columns)] = "0" + "".join(terms)
    return meanings


def names_by_strategy(
    strategies: Sequence[str], shares: Sequence[str], taken: Collection[str] = ()
) -> Mapping[str, str]:
    """What x_C, x_C_dot and J_C_D stand for. A name that is `taken` or ambiguous is left out."""
    size, pairs = len(shares), list[tuple[str, str]]()
    for k, (name, share) in enumerate(zip(strategies, shares, strict=True)):
        rate = f"{share}_dot" if size <= 3 else f"_rate{k}"
        pairs += [(f"x_{name}", share), (f"x_{name}_dot", rate)]
    free = (0, 2) if size == 3 else range(size - 1)
    for a in free:
        for b in free:
            entry = f"J_{shares[a]}{shares[b]}" if size <= 3 else f"_J{a}{b}"
            pairs.append((f"J_{strategies[a]}_{strategies[b]}", entry))
    uses = Counter(alias for alias, _ in pairs)
    return {a: b for a, b in pairs if uses[a] == 1 and a not in taken and a not in shares}
