"""One game, typed in every possible way. Small whole payoffs make many of the games degenerate."""

import json
from random import Random
from typing import NamedTuple

from replicate import load_game

NAMES = "ABCDE"


class Typed(NamedTuple):
    """A model, the start in its own variables, and what `explore` is to be told of mu."""

    model: object
    start: list[float]
    mu: float | None


def matrix_game(size, seed):
    """Its payoffs, its rate of mutation and a start."""
    random = Random(f"{size} {seed}")
    rows = [[random.randint(-2, 2) for _ in range(size)] for _ in range(size)]
    start = [random.randint(100, 240) / 1000 for _ in range(size - 1)]
    return rows, random.choice([0, 0, 0.01, 0.1]), [*start, round(1 - sum(start), 3)]


def linear_payoffs(rows):
    return [" + ".join(f"({v}) {k}" for v, k in zip(row, NAMES, strict=False)) for row in rows]


def _loaded(path, *lines):
    path.write_text("\n".join(lines), "utf-8")
    return load_game(path)


def _strategies(size):
    return f"strategies = {json.dumps([*NAMES[:size]])}"


def as_matrix(folder, rows):
    return _loaded(folder / f"matrix-{len(rows)}.toml", _strategies(len(rows)), f"matrix = {rows}")


def as_group_of_two(folder, rows):
    """A payoff counts the whole group, so a player's own type is taken off."""
    formulas = zip(NAMES, linear_payoffs(rows), rows, strict=False)
    lines = (f'payoffs.{k} = "{text} - ({row[NAMES.index(k)]})"' for k, text, row in formulas)
    return _loaded(folder / "group.toml", _strategies(len(rows)), "parameters.n = 2", *lines)


def as_equations(folder, payoffs, mu, *, on_a_simplex):
    """The last share is 1 less the others. Without `shares` the domain is the whole cube."""
    *free, last = names = NAMES[: len(payoffs)]
    return _loaded(
        folder / f"equations-{on_a_simplex}.toml",
        f"shares = {json.dumps(free)}" * on_a_simplex,
        f"parameters.mu = {mu}",
        f'define.{last} = "1 - {" - ".join(free)}"',
        *(f'define.P{k} = "{payoff}"' for k, payoff in zip(names, payoffs, strict=True)),
        f'define.average = "{" + ".join(f"{k} P{k}" for k in names)}"',
        *(f"variables.{k} = [0, 1]" for k in free),
        *(f'equations.{k} = "{k} (P{k} - average) + mu (1 - {len(names)} {k})"' for k in free),
    )


def in_every_way(folder, rows, mu, start):
    """By name. The first three have the same domain."""
    payoffs, size = linear_payoffs(rows), len(rows)
    ways = {
        "matrix": Typed(as_matrix(folder, rows), start, mu),
        "group": Typed(as_group_of_two(folder, rows), start, mu),
        "simplex": Typed(as_equations(folder, payoffs, mu, on_a_simplex=True), start[:-1], None),
        "cube": Typed(as_equations(folder, payoffs, mu, on_a_simplex=False), start[:-1], None),
    }
    if not mu:
        wider = [[*row, k % 5 - 2] for k, row in enumerate([*rows, [2] * size])]
        ways["absent strategy"] = Typed(as_matrix(folder, wider), [*start, 0], mu)
    return ways
