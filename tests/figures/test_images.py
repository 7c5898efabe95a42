import matplotlib.image
import pandas as pd
import pytest


def test_another_build_gives_the_same_bytes_whatever_the_matplotlibrc(built, study, shell):
    made = study("fig1", "fig2", "finite")
    (made.path / "matplotlibrc").write_text(
        "lines.linewidth: 9\ntext.usetex: True\nsavefig.bbox: tight\n", "utf-8"
    )
    assert shell("all", "--jobs", 1, cwd=made.path).status == 0
    images = list(made.path.glob("figures/*"))
    assert len(images) == 9
    for image in images:
        assert image.read_bytes() == (built.path / "figures" / image.name).read_bytes(), image.name


def test_no_figure_is_blank_or_cut_off_at_its_border(built):
    for path in built.path.glob("figures/*.png"):
        pixels = matplotlib.image.imread(path)[..., :3]
        assert pixels.std() > 0.05, path.name
        assert min(pixels[[0, -1]].min(), pixels[:, [0, -1]].min()) == 1, path.name


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("fig1", "population = 10", "population = 1000"),
        ("fig1", "d_max = 10", "d_max = 0.5"),
        ("fig2", "mu = 0.005", "mu = 0"),
        ("fig2", "d = 0.4", "d = 2"),
        ("fig3", "d = [0.15, 0.2, 0.3, 0.4]", "d = [0.01, 0.7]"),
        ("fig4", "mu = [0.0001, 0.008, 0.015]", "mu = [0.002]"),
        ("hopf-map", "n = [2, 3, 5, 10]", "n = [40]"),
    ],
)
def test_an_edited_figure_is_drawn_and_drifts(cli, study, name, old, new):
    made = study(name)
    made.edit(name, f"\n{old}\n", f"\n{new}\n")
    assert cli("check").status == 1
    assert made.reported(name)["gate"] == "drift"
    assert "data:image/png" in made.read("build/report.html")


def test_figures_of_a_symmetric_game_do_not_sit_on_its_repeller(cli, tmp_path):
    cli("init", tmp_path, "--blank")
    kinds = {
        "fate_map": 'mu = "0.01:0.1:2"\ne = "2:2.5:2"',
        "time_series": "mu = 0.01\nduration = 99",
    }
    for kind, values in kinds.items():
        text = f'kind = "{kind}"\ntitle = "t"\ncaption = "c"\nalt = "a"\n[parameters]\n{values}'
        (tmp_path / f"configs/figures/{kind}.toml").write_text(text, "utf-8")
    assert cli("bless", *kinds, "--root", tmp_path).status == 0
    outcomes = pd.read_csv(tmp_path / "golden/fate_map/outcomes.csv")
    assert list(outcomes.outcome == "cycle") == list(outcomes.mu < (outcomes.e - 1) / 18)
    assert pd.read_csv(tmp_path / "golden/time_series/series.csv").x.max() > 0.8
