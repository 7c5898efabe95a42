import itertools
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from replicate import load_game
from replicate.cli.main import main
from replicate.dynamics.engines.choice import heyoka_fault, load_engine

ROOT = Path(__file__).parent.parent
TASKS = [*ROOT.glob("configs/figures/*.toml"), *ROOT.glob("configs/claims/*.toml")]
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

collect_ignore = ["browser"]  # they need more than the test extra: see make test-browser


class Done(NamedTuple):
    status: int
    out: str
    err: str


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if os.name != "posix" and item.get_closest_marker("posix"):
            item.add_marker(pytest.mark.skip(reason="it needs a POSIX system"))
        if "built" in item.fixturenames:  # keeps those who share the full build on one worker
            item.add_marker(pytest.mark.xdist_group("built"))


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(params=["taylor", "portable"])
def engine(request):
    if request.param == "taylor" and heyoka_fault():
        pytest.skip("heyoka is not installed")
    return load_engine(request.param)


@pytest.fixture
def cli(capsys):
    """Runs the command in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return Done(stopped.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def shell():
    """Runs the command in a process of its own."""

    def run(*arguments, env=None, **options):
        command = [sys.executable, "-m", "replicate", *map(str, arguments)]
        done = subprocess.run(
            command, capture_output=True, encoding="utf-8", env=os.environ | (env or {}), **options
        )
        return Done(done.returncode, done.stdout, done.stderr)

    return run


@pytest.fixture
def matrix(tmp_path):
    """Makes the game of a matrix, with its strategies in any order."""
    numbers = itertools.count()

    def make(rows, order=(0, 1, 2), **parameters):
        lines = [
            f"strategies = {json.dumps(['ABC'[k] for k in order])}",
            f"matrix = {json.dumps([[rows[i][k] for k in order] for i in order])}",
            *(f"parameters.{name} = {value}" for name, value in parameters.items()),
        ]
        (path := tmp_path / f"game-{next(numbers)}.toml").write_text("\n".join(lines), "utf-8")
        return load_game(path)

    return make


@pytest.fixture
def equations(tmp_path):
    """Writes a file of equations. `ranges` is that of every variable, or a table of them."""
    numbers = itertools.count()

    def write(rates, ranges="[-inf, inf]", more="", **parameters):
        ranges = ranges if isinstance(ranges, dict) else dict.fromkeys(rates, ranges)
        lines = [
            more,
            *(f"variables.{name} = {ends}" for name, ends in ranges.items()),
            *(f"equations.{name} = {json.dumps(rate)}" for name, rate in rates.items()),
            *(f"parameters.{name} = {value}" for name, value in parameters.items()),
        ]
        (path := tmp_path / f"model-{next(numbers)}.toml").write_text("\n".join(lines), "utf-8")
        return path

    return write


class SmallStudy:
    """Some of the shipped configs and goldens, in a folder of their own."""

    def __init__(self, path, ids):
        self.path = path
        for group in "figures", "claims":
            (path / "configs" / group).mkdir(parents=True)
        (path / "golden").mkdir()
        for name in ids:
            (source,) = (path for path in TASKS if path.stem == name)
            shutil.copy(source, path / source.relative_to(ROOT))
            shutil.copytree(ROOT / "golden" / name, path / "golden" / name)

    def config(self, name):
        return next(self.path.glob(f"configs/*/{name}.toml"))

    def edit(self, file, old, new):
        path = self.path / file if "/" in file else self.config(file)
        text = path.read_text("utf-8")
        assert old in text
        path.write_text(text.replace(old, new, 1), "utf-8")

    def read(self, file):
        return (self.path / file).read_text("utf-8")

    def reported(self, name):
        report = json.loads(self.read("build/report.json"))
        return next(item for item in report["figures"] + report["claims"] if item["id"] == name)

    def files(self):
        return {
            p.relative_to(self.path): p.read_bytes() for p in self.path.rglob("*") if p.is_file()
        }


@pytest.fixture
def study(tmp_path, monkeypatch):
    """Makes a small study, and goes there."""

    def make(*ids):
        made = SmallStudy(tmp_path / "my étude", ids)
        monkeypatch.chdir(made.path)
        return made

    return make


@pytest.fixture(scope="session")
def built(tmp_path_factory, shell):
    """The whole shipped study, after `replicate all`. $BUILT_STUDY names one that has just run."""
    if folder := os.environ.get("BUILT_STUDY"):
        made = SmallStudy(tmp_path_factory.mktemp("built") / "study", [])
        shutil.copytree(Path(folder) / "build", made.path / "build")
        return made
    ids = [path.stem for path in TASKS]
    made = SmallStudy(tmp_path_factory.mktemp("built") / "study", ids)
    shutil.copytree(ROOT / "configs", made.path / "configs", dirs_exist_ok=True)
    shutil.copytree(ROOT / "figures", made.path / "figures")
    done = shell("all", cwd=made.path)
    assert done.status == 0, done
    return made
