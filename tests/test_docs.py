"""The manual's examples run, and its tables agree with the code."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from replicate.claims.measures.catalogue import measures_of
from replicate.claims.spec import AlgebraCheck, Amendment, ClaimSpec, NumericalCheck
from replicate.formula.functions import ALGEBRA_FUNCTIONS
from replicate.gate.paper import Paper
from replicate.gate.spec import FigureSpec
from replicate.joker.subject import JokersInClaims
from replicate.wiring import library_at

ROOT = Path(__file__).parent.parent
PAGES = {
    p.name: p.read_text("utf-8") for p in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}


def blocks(page, languages):
    return re.findall(rf"^```({languages})\n(.*?)^```", PAGES[page], re.MULTILINE | re.DOTALL)


@pytest.mark.posix
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh")])
def test_the_commands_of_a_page_run_in_order(page, tmp_path):
    script = f'make() {{ command make --dry-run -C "{ROOT}" "$@"; }}\n'  # CI runs the targets
    for language, text in blocks(page, "sh|toml"):
        if language == "toml":
            script += f"cat > {text.split()[1]} <<'END'\n{text}END\n"
        else:
            script += text.replace(".venv/bin/", "")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-ec", script], cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True
    )
    assert done.returncode == 0, done


def test_the_python_examples_print_what_they_show():
    ((_, text),) = blocks("commands.md", "pycon")
    failed, tried = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(text, {}, "API", None, 0)
    )
    assert (failed, tried > 5) == (0, True)


def test_the_reference_names_every_key_kind_function_and_measure():
    specs = ClaimSpec, FigureSpec, AlgebraCheck, NumericalCheck, Amendment, Paper
    measures = measures_of(JokersInClaims())
    names = [
        *library_at(ROOT).built_in.kinds(JokersInClaims()),
        *ALGEBRA_FUNCTIONS,
        *measures,
        *(key for spec in specs for key in spec.model_fields),
    ]
    names += [
        c for measure in measures.values() for c in measure.columns if not c.startswith("fix_")
    ]
    assert [name for name in names if not re.search(rf"`{name}\b", PAGES["configs.md"])] == []


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    folder = ROOT if page == "README.md" else ROOT / "docs"
    targets = re.findall(r"\]\((?!https:)([^)#]+)", PAGES[page])
    assert [target for target in targets if not (folder / target).exists()] == []


def test_nothing_general_names_the_paper():
    files = [
        path
        for path in ROOT.glob("replicate/*/**/*.*")
        if not {"__pycache__", "joker", "cli", "blank"} & set(path.relative_to(ROOT).parts)
    ]
    words = re.compile(r"joker|arenas|cooperator|defector|Fig\. \d|Eq\. \(", re.IGNORECASE)
    assert [path.name for path in files if words.search(path.read_text("utf-8"))] == []
