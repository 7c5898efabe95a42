import html
import io
import re

import pytest
from PIL import Image

from replicate.formula.computed import marked_up
from replicate.formula.latex import to_latex
from replicate.formula.marked import pieces_of, relations_in
from replicate.formula.mathml import prose_to_html, to_mathml
from replicate.gate.prose import fill
from replicate.gate.tables import Table
from replicate.report.images import settled_image


@pytest.mark.parametrize(
    "text", ["It costs $5, or $6.", "$ x $", "$<b>x</b>$", r"$\alpha$", "$$", "US$5 and US$6"]
)
def test_dollar_signs_around_no_formula_stay_text(text):
    assert prose_to_html(text) == text.replace("<", "&lt;").replace(">", "&gt;")


def test_marked_mathematics_is_typeset():
    assert "<math><mrow><msup>" in prose_to_html("Terms in $z^n$ are small.")
    assert to_latex(relations_in("0 < mu <= mu_c")) == r"0 \lt \mu \le \mu_c"


@pytest.mark.parametrize(("level", "kept"), [(101, True), (110, False)])
def test_an_image_is_rewritten_only_for_a_real_change(tmp_path, level, kept):
    image, path, fresh = Image.new("L", (50, 50), 100), tmp_path / "figure.png", io.BytesIO()
    image.save(path)
    image.putpixel((7, 7), level)
    image.save(fresh, "png")
    assert settled_image(path, fresh.getvalue()) == (
        path.read_bytes() if kept else fresh.getvalue()
    )


def test_the_markdown_is_short_and_has_a_row_for_every_claim(built, root):
    lines = built.read("REPORT.md").splitlines()
    assert len(lines) <= 400
    for config in root.glob("configs/claims/*.toml"):
        assert any(line.startswith("| ") and config.stem in line[:120] for line in lines)


@pytest.mark.parametrize(
    ("formula", "latex"),
    [
        ("1e-5", "10^{-5}"),
        ("x/2.5e3", r"x/(2.5 \cdot 10^{3})"),
        ("1e-2^2", "(10^{-2})^{2}"),
        ("3*(1/2)", r"3 \cdot 1/2"),
        ("sqrt(d mu) + abs(x)", r"\sqrt{d \mu} + \lvert x \rvert"),
        ("exp(mean(x))", r"\exp(\langle x \rangle)"),
        ("at(slope(F, z), z = 1)", r"\lbrack \frac{\partial F}{\partial z} \rbrack_{z = 1}"),
        ("d slope(G - 1, z) z", r"d \frac{\partial (G - 1)}{\partial z} z"),
        ("mean_z + other_x_dot", r"\text{mean}_z + \text{other } \dot{x}"),
        ("if(j < 2 and m > 0, 1, 0)", r"\text{if}(j \lt 2 \text{ and } m \gt 0, 1, 0)"),
    ],
)
def test_latex_is_what_a_journal_would_print(formula, latex):
    assert to_latex(relations_in(formula)) == latex


@pytest.mark.parametrize(
    ("computed", "marked"),
    [
        ("every n ≥ 2, mu = 0", "every $n ≥ 2$, $mu = 0$"),
        ("n = 3 to 12", "$n = 3$ to $12$"),
        ("d from 1e-12 to 1", "$d$ from $1e-12$ to $1$"),
        ("a > 2 b + c, duration = 1,500", "$a > 2 b + c$, $duration = 1500$"),
        ("start_z: 0.1; 0.2", "$start_z$: $0.1$; $0.2$"),
        ("at x = 2/75 the left side is -0.5.", "at $x = 2/75$ the left side is $-0.5$."),
        ("the left side is -1,238.2.", "the left side is $-1238.2$."),
        ("it misses by 5.1e30", "it misses by $5.1*10^(30)$"),
        ("it fails at 53 of 2,002 points", "it fails at 53 of 2,002 points"),
        ("z3 shows that no point breaks it", "z3 shows that no point breaks it"),
    ],
)
def test_the_mathematics_in_our_own_texts_is_found(computed, marked):
    assert marked_up(computed) == marked


def test_a_quoted_number_is_typeset_within_dollars_and_outside():
    tables = {"t": Table.of(("big", "small"), [(2002.0, 2.4e-9)])}
    text = "$n = {t.big}$, {t.big} points, {t.small}, and my own 1e-5 or mu"
    assert fill(text, tables) == "$n = 2002$, 2,002 points, $2.4e-9$, and my own 1e-5 or mu"


def test_a_price_does_not_take_the_dollar_sign_of_a_quoted_number():
    filled = fill("It costs $5 ({t.gain}).", {"t": Table.of(("gain",), [(-2.5,)])})
    assert list(pieces_of(filled)) == ["It costs $5 (", relations_in("-2.5"), ")."]
    assert list(pieces_of(r"$\alpha$x$\beta$")) == [r"$\alpha$x$\beta$"]


def test_a_long_formula_may_break_between_terms_and_keeps_its_brackets():
    terms = " + ".join(f"{k} x^{k}" for k in range(2, 12))
    shown = "+".join(f"{k}x{k}" for k in range(2, 12))
    for formula, text in (f"1 - ({terms})", f"1−({shown})"), (f"a - ({terms})/b", f"a−1b({shown})"):
        assert re.sub("<[^>]*>", "", to_mathml(formula)) == text
        assert to_mathml(formula).count("<math") > 5
    assert to_mathml("mu = 0.005").count("<math") == 1


def test_no_mathematics_on_the_page_is_left_in_ascii(built):
    page = built.read("build/report.html")
    page = re.sub(r"(?s)<(math|pre|style|script|table)\b.*?</\1>|<a [^>]*download.*?</a>", "", page)
    text = html.unescape(re.sub(r"<[^>]*>", " ", page))
    assert re.findall(r".{0,20}(?:[$^*_<>≤≥]|\b[a-z] = |\bmu\b|\de-\d).{0,20}", text) == []


def test_the_judgement_takes_three_sentences_at_most(built):
    judgement = built.read("REPORT.md").splitlines()[4]
    assert len(re.findall(r"\.(?:\*\*)?(?: |$)", judgement)) in {2, 3}


def test_a_finding_of_our_own_counts_neither_way(cli, study):
    made = study("c2-trace", "beyond-small-populations")
    made.edit("beyond-small-populations", '"with_damage < without_damage"', '"with_damage > 1"')
    assert "1 of 1 claim is reproduced" in cli("all").out
    report = made.read("REPORT.md")
    assert ("## Corrections" in report, "Not confirmed" in report) == (False, True)
    assert made.reported("beyond-small-populations")["beyond"]


def test_a_correction_has_its_title_and_its_terms(cli, study):
    made = study("loners-coincide", "fig5-no-cycles")
    assert cli("all").status == 0
    for page in made.read("REPORT.md"), made.read("build/report.html"):
        for words in "the two models differ", "How we read it", "Whose rule is", "Fitted limits":
            assert words in page
    assert "$" not in cli("show", "loners-coincide").out
