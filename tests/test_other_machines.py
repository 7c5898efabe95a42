"""What differs between machines changes no result."""

import json
import math
import os

import pytest
from matplotlib.text import Text

from replicate import bifurcations, explore, load_game
from replicate.dynamics.engines.choice import heyoka_fault, resolve_engine
from replicate.figures.drawing import fonts
from replicate.report.markdown import _as_prose

POINT = "explore", "--n", 5, "--r", 3, "--d", 0.4, "--mu", 0.005, "--engine", "portable"
needs_heyoka = pytest.mark.skipif(bool(heyoka_fault()), reason="heyoka is not installed")


def matrix_game(folder, matrix, names=("A", "B", "C")):
    path = folder / "game.toml"
    path.write_text(f"strategies = {json.dumps(names)}\nmatrix = {matrix}", "utf-8")
    return path


def test_without_avx2_the_bifurcation_map_passes(shell, study):
    made = study("bifurcation-map")
    done = shell("check", cwd=made.path, env={"NPY_DISABLE_CPU_FEATURES": "X86_V3"})
    assert done.status == 0, done


def test_no_point_of_a_scan_hangs_on_the_last_bit():
    def scan(ulps):
        r, low = 3 + ulps * math.ulp(3), 1.6 + ulps * math.ulp(1.6)
        found = bifurcations(5, r, (low, 1.9), (0.1, 0.14))
        kinds = [one["kind"] for one in (*found.points, *found.curves)]
        return sorted(kinds), [point[name] for point in found.points for name in ("d", "mu")]

    kinds, places = scan(0)
    assert "bogdanov_takens" in kinds
    for ulps in -3, 2:
        assert scan(ulps) == (kinds, pytest.approx(places, rel=1e-5))


def test_a_damaged_cache_is_compiled_again(shell, tmp_path):
    env = {"NUMBA_CACHE_DIR": str(tmp_path)}
    first = shell(*POINT, env=env)
    (index, *_), (*_, code) = (sorted(tmp_path.rglob(kind)) for kind in ("*.nbi", "*.nbc"))
    index.write_bytes(index.read_bytes()[:40])
    content = code.read_bytes()
    code.write_bytes(content[:2000] + bytes(len(content) - 4000) + content[-2000:])
    assert "62.73858" in first.out
    assert shell(*POINT, env=env)[:2] == first[:2]


@pytest.mark.posix
def test_a_cache_that_cannot_be_written_is_done_without(shell, tmp_path):
    def small_files_only():
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    env = {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"}
    assert "62.73858" in shell(*POINT, env=env, preexec_fn=small_files_only).out


def test_with_numba_switched_off_the_message_names_the_variable(shell):
    done = shell(*POINT, env={"NUMBA_DISABLE_JIT": "1"})
    assert (done.status, "NUMBA_DISABLE_JIT" in done.err) == (2, True)


@needs_heyoka
def test_auto_takes_heyoka_for_large_sweeps_alone(monkeypatch):
    monkeypatch.delitem(os.environ, "NUMBA_DISABLE_JIT", raising=False)
    assert [resolve_engine("auto", count) for count in (1, 10**5)] == ["portable", "taylor"]


@needs_heyoka
def test_standard_output_holds_only_the_answer(shell, tmp_path):
    game = matrix_game(tmp_path, [[0, 1, -1], [1, 0, -2], [-1, 2, 0]])
    options = "--mu", 1e-8, "--start", "0.3,0.3,0.4", "--engine", "taylor", "--json"
    assert json.loads(shell("explore", "--game", game, *options).out)["mu"] == 1e-8


@needs_heyoka
def test_the_noise_on_a_neutral_cycle_is_not_snapshotted(cli, tmp_path):
    cli("init", tmp_path, "--blank")
    text = 'kind = "portrait"\ntitle = "t"\ncaption = "c"\nalt = "a"\n'
    text += "parameters = { e = 1, mu = 0, duration = 20 }"
    (tmp_path / "configs/figures/neutral.toml").write_text(text, "utf-8")
    assert cli("bless", "neutral", "--root", tmp_path, "--engine", "taylor").status == 0
    golden = tmp_path / "golden/neutral/summary.csv"
    blessed = golden.read_text("utf-8")
    assert blessed.count(",0,") == 1
    for stored, status in ("0", 0), ("2e-17", 0), ("1e-6", 1):  # earlier releases stored the noise
        golden.write_text(blessed.replace(",0,", f",{stored},"), "utf-8")
        assert cli("check", "neutral", "--root", tmp_path, "--engine", "portable").status == status


def test_a_name_that_no_font_has_gets_one_message(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(fonts, "_installed_fonts", list)
    game = matrix_game(tmp_path, [[0, -2, 1], [1, 0, -2], [-2, 1, 0]], ["石", "紙", "鋏"])
    done = cli("explore", "--game", game, "--mu", 0.1, "--plot", tmp_path / "flow.png")
    advice, wrote = done.err.splitlines()
    assert "石" in advice
    assert "Install" in advice
    assert wrote.startswith("Wrote")


def test_a_name_is_drawn_in_an_installed_font_that_has_it(tmp_path):
    if not any("石" in fonts._characters_of(path) for path in fonts._installed_fonts()):
        pytest.skip("no font for Japanese is installed")
    game = matrix_game(tmp_path, [[0, -2, 1], [1, 0, -2], [-2, 1, 0]], ["石", "P", "S"])
    axes = explore(load_game(game), 0.1).plot()
    axes.figure.savefig(tmp_path / "flow.png")  # a missing glyph would be a warning, and so fail
    (label,) = (text for text in axes.findobj(Text) if text.get_text() == "石")
    assert label.get_fontfamily()[0] not in fonts.OWN_FONTS


@pytest.mark.parametrize(
    ("typed", "written"),
    [
        ("the $n$th", "the $`n`$th"),
        ('"$x$"', '"$`x`$"'),
        ("$x$/$y$", "$`x`$/$`y`$"),
        ("a$x$", "a&#8203;$`x`$"),
        ("if $x$, or ($y$).", "if $x$, or ($y$)."),
    ],
)
def test_mathematics_is_written_as_github_renders_it(typed, written):
    assert _as_prose(typed) == written
