"""Exact requirements, controls that cannot hide, and the grade and scope of a verdict."""

import pytest

from replicate import ComputationError
from replicate.claims.plan import plan_claim
from replicate.claims.spec import ClaimSpec
from replicate.claims.verdict import judge
from replicate.joker.subject import JokersInClaims

PAIR = {"n": 2, "r": 1.2, "d": 0.1, "mu": 0}
FIG_2 = {"n": 5, "r": 3, "d": 0.4, "mu": 0.005}


def judged(*checks, control=None, **more):
    key = "show" if "show" in checks[0] else "require"
    control = control or {"checks": {"c0": {key: ["1 = 2"]}}}
    named = {f"c{k}": check for k, check in enumerate(checks)}
    config = {"location": "Here", "statement": "It is so.", "checks": named, **more}
    config["controls"] = [{"statement": "It is not.", **control}]
    spec = ClaimSpec.model_validate(config)
    return judge(spec, plan_claim(spec, config, [], JokersInClaims()), "auto")


def algebra(*domain, show="x^2 >= 0", **more):
    return {"domain": [*domain, "x > 0"], "show": [show], **more}


def measured(measure, grid, requirement):
    return {"measure": measure, "grid": grid, "require": [requirement]}


@pytest.mark.parametrize(
    ("grid", "requirement", "holds"),
    [
        (PAIR, "x = 2*d*(2 - r)/r^2", True),
        (PAIR, "z = 0.6666666666666666", False),
        (PAIR, "z > 2/3", False),
        (PAIR, "z < 2/3 + 1e-29", True),
        (PAIR, "growth = d*(2 - r)*(r - 1)/r^2", True),
        (PAIR | {"r": "4/3"}, "z = 1/2", True),
        (PAIR | {"n": 3, "r": 1.5}, "z = (sqrt(5) - 1)/2", True),
        (PAIR | {"n": 3, "r": 1.5}, "z != (sqrt(5) - 1)/2", False),
        (FIG_2 | {"mu": 0}, "(1 - z^n)/(1 - z) = n/r", True),
        (FIG_2, "x + y + z = 1", True),
        (FIG_2, "1/(x + y + z - 1) != 0", False),
        (FIG_2, "abs(growth) < pi", True),
    ],
)
def test_a_requirement_on_an_equilibrium_is_exact(grid, requirement, holds):
    claim = judged(measured("equilibria", grid, requirement)).judgement.claim
    assert (claim.holds, claim.evidence) == (holds, "proof")


def test_a_rounded_parameter_makes_no_proof():
    claim = judged(measured("equilibria", PAIR | {"r": "sqrt(2)"}, "count = 1")).judgement.claim
    assert (claim.evidence, claim.grade, claim.points) == ("numerical", None, 1)


@pytest.mark.parametrize("sign", ["=", "!=", "<", "<=", ">", ">="])
def test_a_tie_between_floats_is_undecided(sign):
    with pytest.raises(ComputationError, match=r"undecided.*abs"):
        judged(measured("fate", FIG_2, f"mean_x + mean_y + mean_z {sign} 1"))


def test_floats_can_be_required_to_be_close():
    close = measured("fate", FIG_2, "abs(mean_x + mean_y + mean_z - 1) < 1e-6")
    assert judged(close).judgement.claim.holds


def test_a_threshold_keeps_all_its_digits():
    close = {"close": {"value": 1.0000000000001, "reason": "A test."}}
    assert judged(algebra(show="close > 1"), thresholds=close).judgement.claim.holds


@pytest.mark.parametrize(
    ("claim", "amended", "control"),
    [
        ("x > 0", "x < 0", {"why": "Only the words change."}),
        ("x > 0", "x < 0", {"domain": ["x > 1"]}),
        ("x < 0", None, {"note": "The claim fails by itself."}),
        ("x < 0", None, {"show": ["x<0", "x > 0"]}),
    ],
)
def test_a_line_that_fails_anyway_does_not_reject_a_control(claim, amended, control):
    amendment = {"statement": "Or so.", "checks": {"c0": {"show": [amended]}}}
    more = {"amendment": amendment} if amended else {}
    product = judged(algebra(show=claim), control={"checks": {"c0": control}}, **more)
    assert "accepts the false control" in product.fault


@pytest.mark.parametrize(
    ("checks", "grade", "scope"),
    [
        ([algebra("n > r > 3", note="A remark.")], "code", "every n ≥ 4"),
        ([algebra("2 < n < 30", theorem="Rolle's theorem")], "theorem", "n = 3 to 29"),
        ([algebra("n >= 2", why="So."), algebra("n = 3 to 5")], "argument", "n = 3 to 5"),
        ([algebra("n >= 2"), algebra("n = 3", why="So.", confirms=True)], "code", "every n ≥ 2"),
        ([algebra("n = 2 to 6", "4 < r < n")], "code", "n = 5 to 6"),
        ([algebra("n >= 2", "n != 4")], "code", "some n ≥ 2"),
        ([algebra("n = 5", "r = 3", only="near J")], "code", "n = 5, r = 3; near J"),
        ([algebra("r > 1"), algebra("r = 3")], "code", "r > 1; some steps at r = 3"),
        ([algebra("n >= 2", show="n > 2", why="So.")], "code", "a counterexample at n = 2, x = 1"),
    ],
)
def test_grade_and_scope_come_from_the_deciding_checks(checks, grade, scope):
    claim = judged(*checks).judgement.claim
    assert (claim.grade, claim.scope, claim.points) == (grade, scope, None)
