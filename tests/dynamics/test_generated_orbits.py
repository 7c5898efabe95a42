"""Outcomes of generated equations, against their construction. GENERATED_ORBITS sets how many."""

import os
from random import Random

import pytest
from generated_orbits import KINDS

from replicate import load_game
from replicate.dynamics.analysis import Analysis

COUNT = int(os.environ.get("GENERATED_ORBITS", "88"))


def is_right(case, fate):
    if fate.outcome != case.outcome:
        return False
    if case.period:
        return fate.period == pytest.approx(case.period, rel=1e-7 + 10 * fate.error)
    return not case.ends or fate.mean in [pytest.approx(end, 1e-7, 1e-8) for end in case.ends]


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)
def test_an_outcome_is_right_or_unresolved(equations, kind):
    families, wrong, unresolved = {}, [], 0
    count = -(-COUNT // len(KINDS))
    for seed in range(count):
        case = kind(Random(seed))
        if (form := (*case.rates.values(), case.ranges)) not in families:
            families[form] = load_game(equations(case.rates, case.ranges, **case.parameters)).family
        model = families[form].model_at(case.parameters)
        fate = Analysis(model, quick=bool(seed % 2)).outcome(case.start)
        unresolved += fate.outcome == "unresolved"
        if fate.outcome != "unresolved" and not is_right(case, fate):
            wrong.append((seed, case, fate))
    print(f"{kind.__name__}: {unresolved} of {count} unresolved")
    assert not wrong
    assert unresolved <= 0.7 * count
