from xml.etree import ElementTree as ET

import pytest
from hypothesis import given
from hypothesis import strategies as st

from replicate import InputError
from replicate.claims.algebra import validate
from replicate.claims.spec import AlgebraCheck
from replicate.formula.mathml import to_mathml


def admit(text, **definitions):
    return validate(AlgebraCheck(domain=[], show=[text]), definitions)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("__import__('os')", "character"),
        ("exec(x)", "function 'exec'"),
        ("x.real", "not allowed"),
        ("x if r else d", "not allowed"),
        ("True", "not allowed"),
        ("1j", "not allowed"),
        ("0x10", "not allowed"),
        ("1e999", "not allowed"),
        ("x // 2", "not allowed"),
        ("at(x, **r)", "variables"),
        ("slope(x)", "write slope"),
        ("slope(x, 2)", "variables"),
        ("2x", "write products with"),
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
        ("(" * 400 + "x" + ")" * 400, "cannot read"),
        ("x + " * 400 + "x", "limit is 1,000"),
    ],
)
def test_anything_off_the_whitelist_is_refused_by_place(formula, message):
    with pytest.raises(InputError, match=rf"show\[1\]: .*{message}"):
        admit(f"{formula} = 0")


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
