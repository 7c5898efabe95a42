"""The command with which a reader can see a counterexample for themselves."""

import shlex

from replicate.claims.measures.measure import Point
from replicate.claims.measures.populations import strength_key
from replicate.claims.measures.starts import is_start, start_at, with_a_moving_start
from replicate.model.game import Family
from replicate.model.game_files.reading import AnyFamily
from replicate.populations.update_rules import UpdateRule


def _typed(value: float) -> str:
    return repr(float(value)).removesuffix(".0").replace("e-0", "e-")


def command_for(family: AnyFamily, point: Point, rule: UpdateRule | None = None) -> str:
    """The command line that shows this point, under the rule if one was chosen."""
    words = [
        "replicate",
        "finite" if "population" in point else "explore",
        *family.options_for(point),
    ]
    if "population" in point and isinstance(family, Family):
        beta = point[strength_key(family)]
        words += ["--population", _typed(point["population"]), "--beta", _typed(beta)]
    if family.has_mutation:
        words += ["--mu", _typed(point.get("mu", 0))]
    for key, word in rule.keys.items() if rule else ():
        words += [f"--{key}", word]
    if "population" not in point:
        point = with_a_moving_start(family, point)
    if any(map(is_start, point)):
        words += ["--start", ",".join(map(_typed, start_at(family, point)))]
    return shlex.join(words)
