"""What a proof about a game file may name."""

import re
from functools import lru_cache

from replicate.base.numbers import as_written
from replicate.model.game_files.family import NAME, GameFile
from replicate.proof.theory import Theory, flow_meanings


@lru_cache(maxsize=16)
def theory_of_game_file(game: GameFile) -> Theory:
    """The game's Theory. A spare variable gives way to a parameter or strategy of its name."""
    named = [
        name if NAME.fullmatch(name) else f"_count{k}" for k, name in enumerate(game.strategies)
    ]
    counts = () if game.is_matrix else tuple(named)
    taken = {*game.parameters, *counts}
    spare = [name for name in ("M", "a", "b") if name not in taken]
    meanings = flow_meanings(("P_x", "P_y", "P_z"))
    if "f" in taken:
        meanings = {
            k: v for k, v in meanings.items() if not re.search("[uv]_|J_[uv]|div|_share", k)
        }
    for share, name, row in zip("xyz", named, game.formulas, strict=True):
        if game.is_matrix:
            mean = " + ".join(f"({entry})*{other}" for entry, other in zip(row, "xyz", strict=True))
        else:
            meanings[f"Pi_{name}"] = row[0]
            mean = f"mean(at(Pi_{name}, {name} = {name} + 1))"
        if name not in "xyz":
            meanings[f"P_{name}"] = f"P_{share}"
        meanings[f"P_{share}"] = mean
    unusable = {"drop_zn"}
    if game.is_matrix:
        unusable |= {"mean", "sampled_mean"}
    if "M" in taken:
        unusable.add("sampled_mean")
    return Theory(
        variables=(*game.parameters, *counts, *spare, "mu", "x", "z", *({"f"} - taken)),
        whole=frozenset({*counts, *spare, *game.whole}),
        parameters=(*game.parameters, "mu"),
        counts=counts,
        members=counts,
        familiar={
            "x": "0.2",
            "z": "0.5",
            **{k: str(as_written(v)) for k, v in game.defaults.items()},
        },
        meanings=meanings,
        quantities={},
        unusable=frozenset(unusable),
    )
