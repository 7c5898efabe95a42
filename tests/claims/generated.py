"""Random game files and claims, and their truth by brute force. Nothing here uses the product."""

import itertools
import json
import math
import operator
import random
import re
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from types import SimpleNamespace

SIGNS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "!=": operator.ne,
}
# A term of a payoff in the counts p and q, a small whole k, and the parameters r, w, T and n.
TERMS = {
    "{r}*{p}/n": lambda g: g.r * g.p / g.n,
    "{k}/4": lambda g: Fraction(g.k, 4),
    "if({p} >= {k}, {r}, 0)": lambda g: g.r * (g.p >= g.k),
    "if({p} >= {T}, {r}, 0)": lambda g: g.r * (g.p >= g.T),
    "if({p} = {k}, 1, 0)": lambda g: Fraction(g.p == g.k),
    "if(0.1*{p} > 0.{k}, 1, 0)": lambda g: Fraction(g.p > g.k),
    "if({r} >= 0.3, {p}, 1)": lambda g: g.p if g.r >= Fraction(3, 10) else 1,
    "if({p} + {q} > 1, {r}*{p}/({p} + {q}), {w})": lambda g: (
        g.r * g.p / (g.p + g.q) if g.p + g.q > 1 else g.w
    ),
    "if({p} >= 1, 1/{p}, 0)": lambda g: Fraction(1, g.p) if g.p else 0,
    "1/({p} + 1)": lambda g: Fraction(1, g.p + 1),
    "{w}^{p}": lambda g: g.w**g.p,
    "{w}^{T}": lambda g: g.w ** int(g.T),
    "max({p} - {k}, 0)": lambda g: max(g.p - g.k, 0),
    "abs({p} - {q})": lambda g: abs(g.p - g.q),
    "choose({p}, 2)": lambda g: math.comb(g.p, 2),
}
ENTRIES = {
    "{k}": lambda g: Fraction(g.k),
    "-{k}": lambda g: Fraction(-g.k),
    "0": lambda _: Fraction(0),
    "{r} - {w}": lambda g: g.r - g.w,
    "{k}*{r}": lambda g: g.k * g.r,
    "if({r} >= 0.3, {k}, -1)": lambda g: Fraction(g.k if g.r >= Fraction(3, 10) else -1),
    "if(3*{r} = 1, -{k}, 1)": lambda g: Fraction(-g.k if 3 * g.r == 1 else 1),
    "{w}^{T}": lambda g: g.w ** int(g.T),
}
VALUES_OF_R = {
    "0.3": Fraction(3, 10),
    "0.1 + 0.2": Fraction(3, 10),
    "1/3": Fraction(1, 3),
    "2": Fraction(2),
    "0.29": Fraction(29, 100),
}
DEFAULTS = {"r": Fraction(2), "w": Fraction(1, 2), "T": Fraction(2)}


@dataclass(frozen=True)
class Style:
    """Ways to write the same game and claim."""

    order: tuple = (0, 1, 2)
    names: tuple = ("r", "w", "T")
    shift: int = 0

    @property
    def name(self):
        return dict(zip("rwT", self.names, strict=True))

    def share(self, strategy):
        return "xyz"[self.order.index(strategy)]


@dataclass
class Case:
    """`write` gives the game and the check. `judge` says whether a verdict is right."""

    kind: str
    write: Callable
    judge: Callable


class GroupGame:
    def __init__(self, rng):
        self.terms = [
            [
                (
                    rng.choice("+-"),
                    rng.choice(list(TERMS)),
                    *rng.sample(range(3), 2),
                    rng.randint(1, 3),
                )
                for _ in range(rng.choice([1, 1, 2]))
            ]
            for _ in range(3)
        ]

    def payoff(self, who, counts, values):
        return sum(
            (1 if sign == "+" else -1)
            * Fraction(TERMS[text](SimpleNamespace(p=counts[p], q=counts[q], k=k, **values)))
            for sign, text, p, q, k in self.terms[who]
        )

    def mean(self, who, shares, values):
        total, others = Fraction(0), int(values["n"]) - 1
        for a, b in itertools.product(range(others + 1), repeat=2):
            if a + b <= others:
                counts = [a, b, others - a - b]
                chance = math.comb(others, a) * math.comb(others - a, b)
                chance *= math.prod(s**c for s, c in zip(shares, counts, strict=True))
                counts[who] += 1
                total += chance * self.payoff(who, counts, values)
        return total

    def lines(self, style):
        yield f"parameters = {{ n = 4, {_defaults(style)} }}"
        for name, terms in zip("ABK", self.terms, strict=True):
            parts = (
                f"{sign} ({text.format(p='ABK'[p], q='ABK'[q], k=k, **style.name)})"
                for sign, text, p, q, k in terms
            )
            yield f'payoffs.{name} = "{style.shift} {" ".join(parts)}"'


class MatrixGame:
    def __init__(self, rng):
        self.cells = [
            [(rng.choice(list(ENTRIES)), rng.randint(1, 3)) for _ in "abc"] for _ in "abc"
        ]

    def matrix(self, values):
        return [
            [ENTRIES[text](SimpleNamespace(k=k, **values)) for text, k in row] for row in self.cells
        ]

    def mean(self, who, shares, values):
        return sum(a * s for a, s in zip(self.matrix(values)[who], shares, strict=True))

    def mixed(self, values):
        """The mixed equilibria without mutation, by Cramer's rule. None if the rule fails."""
        first, second, third = self.matrix(values)
        a, b = ([p - q for p, q in zip(row, third, strict=True)] for row in (first, second))
        normal = [a[k - 2] * b[k - 1] - a[k - 1] * b[k - 2] for k in range(3)]
        if not any(normal):
            return None
        shares = [part / sum(normal) for part in normal] if sum(normal) else [0]
        return [shares] if min(shares) > 0 else []

    def lines(self, style):
        yield f"parameters = {{ {_defaults(style)} }}"

        def entry(row, column):
            text, k = self.cells[row][column]
            return f"{style.shift * column} + ({text.format(k=k, **style.name)})"

        yield f"matrix = {json.dumps([[entry(i, k) for k in style.order] for i in style.order])}"


def _defaults(style):
    return "{} = 2, {} = 0.5, {} = 2".format(*style.names)


def _file(game, style):
    head = [
        f"strategies = {json.dumps(['ABK'[k] for k in style.order])}",
        f'whole = ["{style.names[2]}"]',
    ]
    return "\n".join([*head, *game.lines(style)])


def _shares(rng):
    parts = [rng.randint(0, 3), rng.randint(0, 3), rng.randint(1, 3)]
    rng.shuffle(parts)
    return [Fraction(part, sum(parts)) for part in parts]


def _near(rng, value):
    """The value itself, one that no float can tell from it, or a plain other one."""
    return value + rng.choice(
        [0, 0, Fraction(1, 10**20), -Fraction(1, 10**20), Fraction(1, 7), -Fraction(1, 7)]
    )


def _algebra(game, style, domain, statement):
    return _file(game, style), f"domain = {json.dumps(domain)}\nshow = [{json.dumps(statement)}]"


def listed_points(rng):
    """An algebra check on a domain so small that every point of it can be tried."""
    game, shares, sign = GroupGame(rng), _shares(rng), rng.choice(list(SIGNS))
    (a, b), typed, low = rng.sample(range(3), 2), rng.choice(list(VALUES_OF_R)), rng.randint(2, 4)
    high, top = low + rng.randint(0, 2), rng.randint(1, 3)
    gaps = [
        game.mean(a, shares, values) - game.mean(b, shares, values)
        for n, threshold in itertools.product(range(low, high + 1), range(1, top + 1))
        for values in [{**DEFAULTS, "n": n, "T": threshold, "r": VALUES_OF_R[typed]}]
    ]
    bound = _near(rng, rng.choice([min, max])(gaps))
    truth = all(SIGNS[sign](gap, bound) for gap in gaps)

    def write(style):
        r, w, threshold = style.names
        domain = [
            f"n = {low} to {high}",
            f"{r} = {typed}",
            f"{w} = 0.5",
            f"0 < {threshold} <= {top}",
        ]
        domain += [f"{s} = {shares[style.order[k]]}" for s, k in (("x", 0), ("z", 2))]
        return _algebra(game, style, domain, f"P_{'ABK'[a]} - P_{'ABK'[b]} {sign} {bound}")

    return Case("listed points", write, lambda holds, _where, _style: holds == truth)


def open_domain(rng):
    """One on a whole simplex, perhaps for every n. A proof is sampled, and a refutation redone."""
    game, sign = rng.choice([GroupGame, GroupGame, MatrixGame])(rng), rng.choice(list(SIGNS)[:4])
    (a, b), low, every = rng.sample(range(3), 2), rng.randint(2, 3), rng.random() < 0.5
    threshold = rng.randint(1, 3)

    def gap(n, r, shares):
        values = {**DEFAULTS, "n": n, "r": r, "T": threshold}
        return game.mean(a, shares, values) - game.mean(b, shares, values)

    lattice = [
        [Fraction(i, 3), Fraction(k, 3), Fraction(3 - i - k, 3)]
        for i in range(4)
        for k in range(4 - i)
    ]
    sizes = [low, low + 1, *[low + 2, 9] * every]
    gaps = [
        gap(n, r, s)
        for n in sizes
        for r in (Fraction(1, 4), Fraction(3, 10), Fraction(2))
        for s in lattice
    ]
    bound = _near(rng, (max if "<" in sign else min)(gaps))

    def write(style):
        r, w, whole = style.names
        domain = [f"1/4 <= {r} <= 2", f"{w} = 0.5", f"{whole} = {threshold}", "x >= 0", "z >= 0"]
        if isinstance(game, GroupGame):
            domain.append(f"n >= {low}" if every else f"n = {low} to {low + 1}")
        return _algebra(game, style, domain, f"P_{'ABK'[a]} - P_{'ABK'[b]} {sign} {bound}")

    def judge(holds, where, style):
        if holds:
            return all(SIGNS[sign](one, bound) for one in gaps)
        at = {
            k: Fraction(v)
            for k, v in re.findall(r"(\w+) = (-?[\d./e-]+\d|\d)", where.replace("$", ""))
        }
        placed = [at["x"], 1 - at["x"] - at["z"], at["z"]]
        shares, n, r = (
            [placed[style.order.index(k)] for k in range(3)],
            at.get("n", low),
            at[style.names[0]],
        )
        inside = (
            min(shares) >= 0 and Fraction(1, 4) <= r <= 2 and n >= low and (every or n <= low + 1)
        )
        return inside and not SIGNS[sign](gap(n, r, shares), bound)

    return Case("open domain", write, judge)


def counted_equilibria(rng):
    """A grid whose value lies on a threshold of the game, and a requirement that may be a tie."""
    typed, sign, who = rng.choice(list(VALUES_OF_R)), rng.choice(list(SIGNS)), rng.randrange(3)
    wanted = rng.choice([0, 1, 1, 1])
    values = {**DEFAULTS, "r": VALUES_OF_R[typed], "T": rng.randint(0, 3)}
    while (mixed := (game := MatrixGame(rng)).mixed(values)) is None or len(mixed) != wanted:
        pass
    bound = _near(rng, mixed[0][who] if mixed else Fraction(1, 3))
    truth = bool(mixed) and SIGNS[sign](mixed[0][who], bound)

    def write(style):
        grid = f'{style.names[0]} = "{typed}", {style.names[2]} = {values["T"]}, mu = 0'
        require = f'require = ["{style.share(who)} {sign} {bound}"]'
        return _file(game, style), f'measure = "equilibria"\ngrid = {{ {grid} }}\n{require}'

    return Case("equilibria", write, lambda holds, _where, _style: holds == truth)


def fixation(rng):
    """A float against a number that is far from it or very near, on a grid or in a search."""
    game, (a, b), sign = GroupGame(rng), rng.sample(range(3), 2), rng.choice(list(SIGNS)[:4])
    typed, size, searched = rng.choice(list(VALUES_OF_R)), rng.randint(4, 7), rng.random() < 0.4

    def chance(threshold):
        values = {**DEFAULTS, "n": 3, "r": VALUES_OF_R[typed], "T": threshold}

        def mean(who, invaders):
            others = [a] * invaders + [b] * (size - invaders)
            others.remove(who)
            groups = [[who, *pair] for pair in itertools.combinations(others, 2)]
            counts = ([group.count(k) for k in range(3)] for group in groups)
            return sum(game.payoff(who, c, values) for c in counts) / len(groups)

        losses = itertools.accumulate(mean(b, k) - mean(a, k) for k in range(1, size))
        return 1 / (1 + sum(_exp(loss) for loss in losses))

    chances = [chance(threshold) for threshold in (1, 2, 3)]
    factor = 1 + rng.choice([1, -1]) * Fraction(1, 10 ** rng.choice([1, 3, 6, 8, 17]))
    bound = f"{float((max if '<' in sign else min)(chances) * factor):.20f}"
    truth = all(SIGNS[sign](one, Fraction(bound)) for one in chances)
    exact_tie = any(abs(one - Fraction(bound)) < Fraction(1, 10**40) for one in chances)

    def write(style):
        r, _, whole = style.names
        fixed = {"n": 3, r: typed, "population": size, "beta": 1, "mu": 0}
        where = [f"grid.{k} = {json.dumps(v)}" for k, v in {**fixed, whole: [1, 2, 3]}.items()]
        if searched:
            domain = [*(f"{k} = {v}" for k, v in fixed.items()), f"0 < {whole} < 4"]
            where = [f"domain = {json.dumps(domain)}", "points = 10"]
        require = f'require = ["fix_{"ABK"[a]}_in_{"ABK"[b]} {sign} {bound}"]'
        return _file(game, style), "\n".join(['measure = "finite"', *where, require])

    return Case("fixation", write, lambda holds, _where, _style: holds == truth and not exact_tie)


def _exp(value):
    """To some 60 digits."""
    series = sum((value / 256) ** k / math.factorial(k) for k in range(40))
    for _ in range(8):
        series = Fraction(round(series**2 * 10**100), 10**100)
    return series


def case_of(seed):
    rng = random.Random(seed)
    quick = [listed_points, counted_equilibria, fixation] * 3
    return [open_domain, *quick][seed % 10](rng)


def write_study(folder, cases):
    """`cases` holds a case and a style for each id."""
    for name in "configs/games", "configs/claims", "golden":
        (folder / name).mkdir(parents=True)
    for name, (case, style) in cases.items():
        game, check = case.write(style)
        key = "show" if "show = " in check else "require"
        claim = f"""game = "{name}"
location = "Here"
statement = "It is so."
[checks.only]
{check}
[[controls]]
statement = "One is two."
checks.only.{key} = ["1 = 2"]
"""
        (folder / f"configs/games/{name}.toml").write_text(game, "utf-8")
        (folder / f"configs/claims/{name}.toml").write_text(claim, "utf-8")
