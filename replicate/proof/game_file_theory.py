"""What a proof about a game file may name."""

import re
from collections.abc import Collection, Sequence
from functools import lru_cache

from replicate.base.numbers import as_written
from replicate.model.game_files.family import GameFile
from replicate.model.typed_formulas import NAME
from replicate.proof.flow_meanings import (
    MOST_TYPES_FOR_A_DETERMINANT,
    flow_meanings,
    meanings_off_the_plane,
    names_by_strategy,
)
from replicate.proof.theory import Theory

IRRATIONAL_PAYOFFS = "algebra needs payoffs without roots, exponentials or real exponents"
_FAMILIAR_SHARES = ("0.1", "0.2", "0.3", "0.15", "0.05", "0.08", "0.07")


def _counts(game: GameFile) -> tuple[str, ...]:
    return tuple(
        name if NAME.fullmatch(name) else f"_count{k}" for k, name in enumerate(game.strategies)
    )


def _in_the_plane(game: GameFile, taken: Collection[str]) -> dict[str, str]:
    """The payoffs and the flow of three strategies."""
    meanings = flow_meanings(("P_x", "P_y", "P_z"), table=game.mutation_table)
    if "f" in taken:
        meanings = {
            k: v for k, v in meanings.items() if not re.search("[uv]_|J_[uv]|div|_share", k)
        }
    for share, name, row in zip("xyz", _counts(game), game.formulas, strict=True):
        if game.is_matrix:
            mean = " + ".join(f"({entry})*{other}" for entry, other in zip(row, "xyz", strict=True))
        else:
            meanings[f"Pi_{name}"] = row[0]
            mean = f"mean(at(Pi_{name}, {name} = {name} + 1))"
        if name not in "xyz":
            meanings[f"P_{name}"] = f"P_{share}"
        meanings[f"P_{share}"] = mean
    return meanings


def _off_the_plane(game: GameFile, shares: Sequence[str]) -> dict[str, str]:
    """The payoffs and the flow of any other number of strategies."""
    payoffs = [f"P_{name}" for name in game.plain_names]
    meanings = meanings_off_the_plane(shares, payoffs, game.mutation_table)
    for name, count, row in zip(game.plain_names, _counts(game), game.formulas, strict=True):
        if game.is_matrix:
            entries = [f"_against{k}_{name}" for k in range(game.size)]
            meanings |= dict(zip(entries, row, strict=True))
            mean = " + ".join(f"{a}*{share}" for a, share in zip(entries, shares, strict=True))
        else:
            meanings[f"Pi_{name}"] = row[0]
            mean = f"mean(at(Pi_{name}, {count} = {count} + 1))"
        meanings[f"P_{name}"] = mean
    return meanings


def _refusals(game: GameFile, known: Collection[str]) -> dict[str, str]:
    """Why some names that other games have mean nothing for this one."""
    refused = dict.fromkeys(game.irrational_definitions, IRRATIONAL_PAYOFFS)
    if game.size == 3:
        return refused
    planar = {"x", "z", "f", "lyapunov", *flow_meanings(("P_x", "P_y", "P_z"))}
    for name in planar - set(known):
        refused[name] = (
            f"'{name}' works only in the plane, with three strategies. This game has {game.size}, "
            f"and its shares are {', '.join(f'x_{k}' for k in game.plain_names)}"
        )
    if "determinant" not in known:
        refused["determinant"] = (
            f"'determinant' is for up to {MOST_TYPES_FOR_A_DETERMINANT} strategies. Name the "
            "entries of the Jacobian that the claim needs"
        )
    return refused


@lru_cache(maxsize=16)
def theory_of_game_file(game: GameFile) -> Theory:
    """The game's Theory. A spare variable gives way to any name that the file has."""
    counts = () if game.is_matrix else _counts(game)
    taken = {*game.parameters, *counts, *game.definitions}
    spare = [name for name in ("M", "a", "b") if name not in taken]
    shares: tuple[str, ...]
    if game.size == 3:
        shares, familiar = ("x", "y", "z"), {"x": "0.2", "z": "0.5"}
        meanings, places = _in_the_plane(game, taken), (*familiar, *({"f"} - taken))
    else:
        shares = ("x", "y") if game.size == 2 else tuple(f"x_{k}" for k in game.plain_names)
        familiar = dict(zip(shares[:-1], _FAMILIAR_SHARES, strict=False))
        meanings, places = _off_the_plane(game, shares), shares[:-1]
    unusable = {"drop_zn"}
    if game.is_matrix:
        unusable |= {"mean", "sampled_mean"}
    if "M" in taken:
        unusable.add("sampled_mean")
    variables = (*game.parameters, *counts, *spare, "mu", *places)
    return Theory(
        variables=variables,
        whole=frozenset({*counts, *spare, *game.whole}),
        parameters=(*game.parameters, "mu"),
        counts=counts,
        members=counts,
        familiar={**familiar, **{k: str(as_written(v)) for k, v in game.defaults.items()}},
        meanings={**meanings, **game.definitions},
        quantities={},
        unusable=frozenset(unusable),
        shares=shares,
        aliases=names_by_strategy(game.plain_names, shares, {*taken, *meanings}),
        yielding=frozenset(game.definitions),
        refused=_refusals(game, {*variables, *meanings, *taken}),
    )
