import json

import pytest

from replicate import Game, InputError, bifurcations, explore, load_game

# Where AUTO-07p puts them, at n = 5 and r = 3: see benchmarks/continuation.py.
KNOWN = {
    0.005: {"hopf": [0.2637863], "fold": [0.5825584, 2.2852401], "homoclinic": [0.5842611]},
    0.05: {
        "hopf": [1.2142526],
        "fold": [0.7952557, 1.6040631],
        "homoclinic": [1.2186763],
        "cycle_fold": [1.2187836],
    },
}


def places(found, name):
    kinds = {point["kind"] for point in found.points}
    return {kind: sorted(p[name] for p in found.points if p["kind"] == kind) for kind in kinds}


@pytest.mark.parametrize("mu", KNOWN)
def test_one_wide_range_finds_every_point_however_close(mu):
    found = bifurcations(5, 3, "0.05:3", mu)
    assert places(found, "d") == {k: pytest.approx(v, rel=1e-6) for k, v in KNOWN[mu].items()}


def test_a_fold_on_the_cycle_is_told_from_one_beside_it():
    (point,) = bifurcations(5, 3, (0.3, 0.7), 0.001).points
    before, after = (explore(Game(5, 3, point["d"] * k), 0.001) for k in (0.9999, 1.0001))
    assert (point["kind"], before.outcome, after.outcome) == ("snic", "cycle", "equilibrium")
    assert len(after.equilibria) == len(before.equilibria) + 2  # counted exactly


@pytest.mark.parametrize("e", [1.5, 2, 4])
def test_rock_paper_scissors_has_its_known_hopf_point(root, e):
    game = load_game(root / "configs/games/rps.toml", e=e)
    (point,) = bifurcations(game, mu="0.005:0.3").points
    assert (point["kind"], point["supercritical"]) == ("hopf", True)
    assert point["mu"] == pytest.approx((e - 1) / 18, rel=1e-8)


def test_two_ranges_trace_the_curve_and_draw_it(cli, root, tmp_path):
    game = "--game", root / "configs/games/rps.toml", "--set", "e=1.5:3", "--mu", "0.01:0.2"
    done = cli("bifurcations", *game, "--json", "--plot", tmp_path / "map.png")
    (curve,) = json.loads(done.out)["curves"]
    assert curve["mu"] == pytest.approx([(e - 1) / 18 for e in curve["e"]], rel=1e-6)
    assert (min(curve["e"]), max(curve["e"])) == pytest.approx((1.5, 3))
    assert (tmp_path / "map.png").stat().st_size > 5000


@pytest.mark.parametrize(
    ("r", "d", "mu"),
    [
        (3, "1:0.1", 0.01),
        (3, "1:1", 0.01),
        (3, 0.4, 0.01),
        (3, "-1:1", 0.01),
        ("2:7", 0.4, 0.01),
        ("2:3", "0.1:1", "0.01:0.1"),
    ],
)
def test_a_bad_range_is_refused(r, d, mu):
    with pytest.raises(InputError, match=r"range|1 < r < n"):
        bifurcations(5, r, d, mu)
