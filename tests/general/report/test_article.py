import io

import pytest
from PIL import Image

from replicate.general.formula.latex import to_latex
from replicate.general.formula.marked import relations_in
from replicate.general.formula.mathml import prose_to_html
from replicate.general.report.images import settled_image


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
