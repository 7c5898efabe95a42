from xml.etree import ElementTree as ET

import pytest
from hypothesis import given
from hypothesis import strategies as st

from replicate import InputError
from replicate.claims.checks.algebra import validate
from replicate.claims.spec import AlgebraCheck
from replicate.config.reading import read_config
from replicate.formula.mathml import to_mathml
from replicate.formula.spelling import separate_names
from replicate.formula.syntax import parse_expression, parse_statement
from replicate.joker.quantities import THEORY


def admit(text, **definitions):
    return validate(AlgebraCheck(domain=[], show=[text]), definitions, THEORY)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("__import__('os')", "character"),
        ("exec(x)", "function 'exec'"),
        ("x.real", "not allowed"),
        ("x if r else d", "write if"),
        ("True", "unknown"),
        ("0x10", "unknown"),
        ("1e999", "not allowed"),
        ("x // 2", "cannot read"),
        ("at(x, **r)", "cannot read"),
        ("slope(x)", "write slope"),
        ("slope(x, 2)", "variables"),
        ("1/2x", r"ambiguous: write either \(1/2\)\*x or 1/\(2\*x\)"),
        ("r/n (1 - z)", "ambiguous"),
        ("z^2n", "ambiguous"),
        ("G(z)", "ambiguous"),
        ("1½", "ambiguous"),
        (r"\frac{r}{n}\,z^{n-1}", r"LaTeX.*\(r/n\) z\^\(n-1\)"),
        ("drop_zn(z^(2*n))", "inside drop_zn"),
        ("x_dto", "Did you mean 'x_dot'"),
        ("9^9^9", "exponent"),
        ("x^1000000", "exponent"),
        ("x^0.5", "exponent"),
        ("((9^60)^60)^60", "too large"),
        ("(x + z + r + d + n + M + mu)^40", "too large"),
        ("determinant^20", "too large"),
        ("at(x^60, x = x + z + r + d + mu + n)", "too large"),
        ("(x + z + r + d + mu + M + f)^n", "too large"),
        ("-" * 200 + "x", "nested"),
        ("(" * 400 + "x" + ")" * 400, "nested"),
        ("x + " * 400 + "x", "limit is 1,000"),
    ],
)
def test_anything_off_the_whitelist_is_refused_by_place(formula, message):
    with pytest.raises(InputError, match=rf"show\[1\]: .*{message}"):
        admit(f"{formula} = 0")


@pytest.mark.parametrize(
    ("printed", "plain"),
    [
        ("d z (1 − z)(G − 1)", "d*z*(1 - z)*(G - 1)"),
        ("2d + 3(x + z)", "2*d + 3*(x + z)"),
        ("dz(1 – z)", "d*z*(1 - z)"),
        ("−2xz²", "-2*x*z^2"),
        ("zⁿ⁻¹ x", "z^(n - 1)*x"),
        ("r·x × z ÷ 2", "r*x*z/2"),
        ("μ(1 − 3x) + σ", "mu*(1 - 3*x) + sigma"),
        ("Π_C + ẋ", "Pi_C + x_dot"),
        ("x**2 [1 + z]", "x^2*(1 + z)"),
        ("⟨m/S⟩ + |x|", "mean(m/S) + abs(x)"),
        ("-x^2", "-(x^2)"),
        ("r/n*x", "(r/n)*x"),
        ("1e-3", "1e-3"),
    ],
)
def test_a_formula_is_read_as_a_page_prints_it(printed, plain):
    known = {*THEORY.names, "mean", "abs"}
    assert parse_expression(separate_names(printed, known)) == parse_expression(plain)


def test_signs_and_intervals_are_read_as_printed():
    assert parse_statement("n ≥ r ≠ 1")[0].operators == (">=", "!=")
    assert parse_statement("x ∈ (0, 1]")[0].links() == parse_statement("0 < x <= 1")[0].links()


def test_latex_that_breaks_the_toml_gets_its_plain_spelling(tmp_path):
    (path := tmp_path / "claim.toml").write_text(r'show = ["\mu \le 1"]', "utf-8")
    with pytest.raises(InputError, match=r"LaTeX.*mu <= 1"):
        read_config(path)


def test_definitions_cannot_loop_or_hide_a_huge_power():
    with pytest.raises(InputError, match="in terms of itself"):
        admit("A = 0", A="B + 1", B="A")
    with pytest.raises(InputError, match="too large"):
        admit("A = 0", A="B^60", B="x^60")


@given(st.lists(st.sampled_from([*"xzn12.,()+-*/^=<> ", "at(", "slope(", " iff "]), max_size=14))
def test_any_text_is_admitted_or_refused_and_is_typeset_as_valid_xml(pieces):
    text = "".join(pieces) + "x"
    try:
        used = admit(text)
    except InputError:
        used = set()
    assert used <= {"x", "z", "n"}
    assert ET.fromstring(f"<p>{to_mathml(text)}</p>")[0].tag in {"math", "code"}


@pytest.mark.parametrize(
    ("formula", "shown"),
    [
        ("r - (d - x)", "r−(d−x)"),
        ("-(r + d)*x", "−(r+d)x"),
        ("(r*d)^2", "(rd)2"),
        ("2*3 <= mu", "2·3≤μ"),
    ],
)
def test_typesetting_keeps_the_brackets_that_matter(formula, shown):
    page = ET.fromstring(f"<p>{to_mathml(formula)}</p>")
    assert "".join(page.itertext()).replace(" ", "") == shown
