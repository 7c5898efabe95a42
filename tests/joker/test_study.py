"""The shipped study as a whole."""

import json

import pandas as pd
import pytest
import yaml

from replicate import __version__
from replicate.dynamics.engines.choice import heyoka_fault


@pytest.mark.skipif(bool(heyoka_fault()), reason="heyoka is not installed")
def test_the_other_engine_passes_the_same_goldens_and_writes_the_same_report(shell, root, tmp_path):
    assert shell("init", tmp_path).status == 0
    done = shell("check", "--engine", "taylor", cwd=tmp_path)
    assert done.status == 0, done.out
    report = json.loads((tmp_path / "build/report.json").read_text("utf-8"))
    assert report["provenance"]["engine"] == "taylor"
    assert (tmp_path / "build/REPORT.md").read_bytes() == (root / "REPORT.md").read_bytes()


def test_every_config_is_gated_and_reported(built, root):
    for config in root.glob("configs/[fc]*/*.toml"):
        assert built.reported(config.stem)["gate"] == "match"
        assert config.stem in built.read("REPORT.md")
        assert f'id="{config.stem}"' in built.read("build/report.html")


def test_the_algebra_reaches_proof_and_every_control_is_rejected(built):
    for claim in json.loads(built.read("build/report.json"))["claims"]:
        if claim["id"].split("-")[0] in {"game", "fig1", "fig2", "a", "b", "c2"}:
            assert claim["evidence"] == "proof", claim["id"]
        assert {control["rejected"] for control in claim["controls"]} == {True}
        if claim["verdict"] == "not_reproduced":
            assert claim["counterexample"]
            assert claim["amendment"] is None or claim["amendment"]["holds"]
        assert claim["scope"]
        assert (claim["grade"] is None) == (claim["points"] is not None)


@pytest.mark.parametrize(
    "table",
    [
        "fig1/boundaries",
        "fig2/summary",
        "fig3/summary",
        "fig4/branch",
        "fig5/ends",
        "finite/cooperation",
    ],
)
def test_a_second_snapshot_of_the_figure_tables(built, dataframe_regression, table):
    numbers = pd.read_csv(built.path / f"build/data/{table}.csv").select_dtypes("number")
    tolerance = {"rtol": 1e-7, "atol": 0}
    dataframe_regression.check(
        numbers.astype(float), table.replace("/", "_"), default_tolerance=tolerance
    )


def test_the_readme_repeats_the_computed_headline(built, root):
    headline = built.read("REPORT.md").split("** ", 1)[1].split("\n")[0]
    assert headline in " ".join((root / "README.md").read_text("utf-8").split())


def test_the_manifest_and_the_citation_are_current(built, root):
    manifest = yaml.safe_load((root / "codecheck.yml").read_text("utf-8"))["manifest"]
    made = {f"figures/{path.name}" for path in built.path.glob("figures/*.png")} | {"REPORT.md"}
    assert {entry["file"] for entry in manifest} == made
    assert all((root / file).is_file() for file in made)
    assert yaml.safe_load((root / "CITATION.cff").read_text("utf-8"))["version"] == __version__


def test_goldens_and_the_html_report_stay_small(built, root):
    assert sum(path.stat().st_size for path in root.glob("golden/*/*")) < 2e6
    assert (built.path / "build/report.html").stat().st_size < 8e6
