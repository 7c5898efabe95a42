from functools import partial

import flint
import pytest
from flint import arb

from replicate import ComputationError
from replicate.base.balls import working_precision
from replicate.proof.errors import UndecidedError
from replicate.proof.kernel import enclosures


@pytest.fixture(autouse=True)
def precision():
    with working_precision(128, terms=enclosures.ORDER + 8):
        yield


def circle(pull):
    """About (1/4, 1/4), a cycle of radius 1/8, period 2 pi and multiplier e^(-pi pull/16)."""

    def field(x, z):
        a, b = x - arb(1) / 4, z - arb(1) / 4
        growth = pull * (arb(1) / 64 - a * a - b * b)
        return growth * a - b, growth * b + a

    return field


def proved(field, x=0.125, laps=1):
    lap = arb(float(2 * arb.pi() * laps))
    return enclosures.attracting_cycle(
        field, [arb(x), arb(0.25)], arb(2.0**-45), lap, arb(2.0**-85)
    )


def test_a_known_cycle_lies_in_every_enclosure():
    found, pi = proved(circle(16)), arb.pi()
    truths = {"period": 2 * pi, "log_multiplier": -pi, "mean_x": 0.25, "max_x": 0.375}
    truths["burst_share"] = arb(2) / 3  # x > 3/16 where the cosine exceeds -1/2
    assert [name for name, truth in truths.items() if not found[name].contains(truth)] == []
    assert found["period"].rad() < 1e-9


@pytest.mark.parametrize(
    "arguments",
    [(circle(-16),), (circle(0),), (circle(16), 0.1251), (circle(16), 0.125, 2)],
    ids=["repelling", "neutral", "off the cycle", "two laps"],
)
def test_what_is_false_is_undecided(arguments):
    with pytest.raises(UndecidedError):
        proved(*arguments)


def test_a_known_hopf_point_is_enclosed_and_a_wrong_guess_is_undecided():
    def rates(x, z, mu):
        a, b = x - flint.fmpq(1, 4), z - flint.fmpq(1, 4)
        growth = flint.fmpq(1, 10) - mu - a * a - b * b
        return growth * a - 3 * b, growth * b + 3 * a

    terms, centre = partial(enclosures.term_by_jets, rates), [arb(0.25)] * 2
    found = enclosures.hopf_point(terms, [*centre, arb(0.1)], arb(2.0**-37))
    truths = {"mu_c": arb(1) / 10, "frequency": 3, "crossing_speed": -1}
    assert all(found[name].contains(truth) for name, truth in truths.items())
    assert found["lyapunov"] < 0
    with pytest.raises(UndecidedError):
        enclosures.hopf_point(terms, [*centre, arb(0.1001)], arb(2.0**-37))


def test_a_proof_that_does_not_close_is_no_verdict(study, cli):
    made = study("fig2-stable-cycle")
    made.edit("fig2-stable-cycle", "grid.mu = 0.005", "grid.mu = 0.02")
    assert cli("check").status == 1
    claim = made.reported("fig2-stable-cycle")
    assert (claim["gate"], claim["verdict"]) == ("error", None)
    assert "undecided" in claim["error"]


def test_series_that_another_library_has_cut_short_prove_nothing(monkeypatch):
    monkeypatch.setattr(flint.ctx, "cap", 4)
    with pytest.raises(ComputationError, match="cap"):
        proved(circle(16))
