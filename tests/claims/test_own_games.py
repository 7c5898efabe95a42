"""What papers claim of the usual games, for every n; and parameters that are whole."""

import json

import pytest

from replicate import InputError, bifurcations, load_game, sweep
from replicate.claims.plan import plan_claim
from replicate.claims.spec import ClaimSpec
from replicate.claims.verdict import judge

PAYOFFS = {
    "volunteer": ("b - c", "if(C >= 1, b, 0)"),
    "snowdrift": ("b - c/C", "if(C >= 1, b, 0)"),
    "threshold": ("if(C >= 3, b, 0) - c", "if(C >= 3, b, 0)"),
    "synergy": ("b (1 - w^C)/(n (1 - w)) - c", "b (1 - w^C)/(n (1 - w))"),
    "loners": ("if(C + D > 1, b C/(C + D) - 1, c)", "if(C + D > 1, b C/(C + D), c)"),
    "quorum": ("if(C >= M, b, 0) - c", "if(C >= M, b, 0)"),
}
INSIDE = ["n >= 3", "b > c > 0", "0 < x < 1", "0 <= z < 1 - x"]


@pytest.fixture
def game(tmp_path):
    def write(name):
        first, second = PAYOFFS[name]
        (path := tmp_path / f"{name}.toml").write_text(
            f"""strategies = ["C", "D", "L"]
            parameters = {{ n = 5, b = 3, c = 1, w = 0.5, M = 2 }}
            whole = ["M"]
            payoffs = {{ C = {json.dumps(first)}, D = {json.dumps(second)}, L = "c" }}""",
            "utf-8",
        )
        return path

    return write


def judged(path, **check):
    key = "show" if "show" in check else "require"
    config = {"location": "Here", "statement": "So.", "checks": {"c": check}}
    config["controls"] = [{"statement": "Not so.", "checks": {"c": {key: ["1 = 2"]}}}]
    spec = ClaimSpec.model_validate(config)
    return judge(spec, plan_claim(spec, config, [], load_game(path).family), "auto").judgement.claim


@pytest.mark.parametrize(
    ("name", "more", "statement", "holds"),
    [
        ("volunteer", [], "P_C - P_D = b (1 - x)^(n - 1) - c", True),
        ("volunteer", [], "P_C - P_D = b (1 - x)^n - c", False),
        ("volunteer", [], "slope(P_C - P_D, x) < 0", True),
        ("snowdrift", [], "P_C = b - c (1 - (1 - x)^n)/(n x)", True),
        ("snowdrift", [], "slope(P_C, x) > 0", True),
        ("snowdrift", [], "P_C > P_D", False),
        ("threshold", [], "P_C - P_D = b choose(n - 1, 2) x^2 (1 - x)^(n - 3) - c", True),
        ("threshold", [], "P_C - P_D > -c", True),
        ("threshold", [], "slope(P_C - P_D, x) > 0 iff x < 2/(n - 1)", True),
        ("synergy", ["w > 1"], "P_C - P_D = b (1 - x + w x)^(n - 1)/n - c", True),
        ("synergy", ["w > 1"], "slope(P_C - P_D, x) > 0", True),
        ("synergy", ["0 < w < 1"], "slope(P_C - P_D, x) < 0", True),
        ("synergy", ["0 < w < 1"], "P_C < P_D", False),
        ("loners", [], "P_D - P_C = 1 + (b - 1) z^(n - 1) - b (1 - z^n)/(n (1 - z))", True),
        ("loners", ["1 < b <= 2"], "P_D > P_C", True),
        ("loners", ["2 < b < n"], "P_D > P_C", False),
    ],
)
def test_a_claim_about_a_usual_game_is_decided_for_every_n(game, name, more, statement, holds):
    claim = judged(game(name), domain=[*INSIDE, *more], show=[statement])
    assert (claim.holds, claim.evidence) == (holds, "proof")
    assert claim.scope == "every n ≥ 3" or not holds


@pytest.mark.parametrize("statement", ["abs(P_L - b/2) >= 0", "max(b, 2 P_L) >= b", "P_C >= -c"])
def test_no_line_is_derived_from_one_branch_of_several(game, statement):
    domain = ["n = 3", "M = 1 to 3", *INSIDE[1:]]
    assert judged(game("quorum"), domain=domain, show=[statement]).checks[0].lines[0].derived == ()


def test_a_search_takes_every_whole_value_and_no_other(game):
    domain = ["0 < M < 6", "population = 8", "beta = 1", "mu = 0"]
    claim = judged(game("quorum"), measure="finite", domain=domain, require=["M < 9"], points=30)
    assert claim.checks[0].reach.values["M"] == {1, 2, 3, 4, 5}


def test_a_fraction_is_refused_for_a_whole_parameter(game):
    path = game("quorum")
    for attempt in (
        lambda: load_game(path, M=1.5),
        lambda: sweep(game=load_game(path), M="1:2:3", mu=0.01),
        lambda: bifurcations(game=load_game(path), M="1:3", mu=0.01),
        lambda: judged(path, measure="fate", grid={"M": "3/2", "mu": 0.01}, require=["M > 0"]),
    ):
        with pytest.raises(InputError, match="whole number"):
            attempt()
    assert list(sweep(game=load_game(path), M="1:3:3", mu=0.01).M) == [1, 2, 3]


@pytest.mark.parametrize("mu", [0.01, 0.0555])
def test_the_cycle_of_rock_paper_scissors_is_proved_from_the_default_start(mu):
    check = {"measure": "proved_cycle", "grid": {"e": 2, "mu": mu}}
    assert judged("rps", **check, require=["abs(mean_x - 1/3) < 1e-6"]).holds


def test_a_claim_is_not_refuted_by_a_default_start_that_happens_to_rest():
    check = {"measure": "cycle", "grid": {"e": 2, "mu": ["1/30", 0.03]}}
    assert judged("rps", **check, require=["period > 7"]).holds


def test_any_share_may_stand_under_a_power(game):
    assert judged(game("volunteer"), domain=INSIDE, show=["(1 - y)^(n - 1) > 0"]).holds


def test_a_threshold_that_is_a_whole_parameter_is_taken_value_by_value(game):
    domain = ["n = 2 to 6", "1 <= M <= n", *INSIDE[1:]]
    assert judged(game("quorum"), domain=domain, show=["P_C - P_D > -c"]).holds


def test_a_derived_line_is_defined_on_the_whole_domain(game):
    claim = judged(game("snowdrift"), domain=[*INSIDE[:2], "0 <= x < 1", "z = 0"], show=["P_C > b"])
    assert claim.checks[0].lines[0].derived == ()
