import pytest


@pytest.mark.parametrize(
    ("name", "old", "new", "messages"),
    [
        (
            "fig2",
            "mu = 0.005",
            "muu = 0.005",
            ["parameters", "'muu'", "Did you mean 'mu'", "Allowed: n, r, d"],
        ),
        ("fig2", "mu = 0.005", "", ["'parameters.mu' is missing"]),
        ("fig2", "n = 5", 'n = "5"', ["parameters.n", "'5' is not a number"]),
        ("fig2", "n = 5", "n = true", ["parameters.n", "True is not a number"]),
        ("fig2", "d = 0.4", "d = -1", ["parameters", "d = -1 is out of range"]),
        ("fig2", "d = 0.4", "d = nan", ["parameters.d", "finite"]),
        ("fig2", "d = 0.4", "d = 0,4", ["line", "decimals with a point"]),
        ("fig2", "\nr = 3", "\nr = 7", ["r = 7", "1 < r < n"]),
        ("fig2", '"portrait"', '"portrate"', ["kind", "Did you mean 'portrait'"]),
        ("fig2", '"portrait"', "“portrait”", ["curly quotes"]),
        ("fig2", '["duration"]', '["durations"]', ["assumed", "Did you mean 'duration'"]),
        ("fig2", "summary.max_x", "summary.top", ["caption", "no column 'top'"]),
        ("fig2", "order =", "format = 2\norder =", ["format = 2", "must be 1"]),
        (
            "fig2",
            "order =",
            "tolerance.columns.summary.perod.rtol = 1e-6\norder =",
            ["Did you mean 'period'"],
        ),
        ("fig2", "order =", "tolerance.rtol = 5\norder =", ["tolerance.rtol = 5", "0.01"]),
        ("fig2", "order =", "a = " + "[" * 5000 + "]" * 5000 + "\norder =", ["nested"]),
        ("fig2", "order =", "a" + ".a" * 20_000 + " = 1\norder =", ["nested"]),
        ("fig2", "order =", "#" * 100_000 + "\norder =", ["larger than the limit"]),
        ("c2-trace", "order =", 'verdict = "reproduced"\norder =', ["'verdict' is unknown"]),
        ("c2-trace", "[[controls]]", "[amendment]", ["'controls' is missing"]),
        ("c2-trace", "printed.T", "printed.U", ["controls[1]", "printed.U"]),
        ("c2-trace", '"trace = T", ', "", ["printed.T", "unchecked"]),
        ("c2-trace", "trace > 0", "open(x) > 0", ["checks.trace", "show[2]", "'open'"]),
        ("c2-trace", '"2*d*', '"2*dd*', ["formula T", "'dd' is unknown"]),
        ("c2-trace", "order =", 'define.U = "exec(x)"\norder =', ["define.U"]),
        ("c2-trace", '"1 < r < 2"', '"r > 1 iff d > 0"', ["domain[2]"]),
        ("c2-trace", "show =", "confirms = true\nshow =", ["able to fail"]),
        ("c2-trace", "checks.trace]", 'checks."../up"]', ["../up"]),
        ("fig2-unique-repeller", '"equilibria"', '"equilibrium"', ["Did you mean 'equilibria'"]),
        ("fig2-unique-repeller", "grid.mu = 0.005", "grid.muu = 0.005", ["Did you mean 'mu'"]),
        ("fig2-unique-repeller", "grid.r = 3", "grid.r = [3, 9]", ["checks.roots", "1 < r < n"]),
        (
            "fig2-unique-repeller",
            "grid.r = 3",
            'grid.r = "2:3:99999"',
            ["grid.r", "limit is 2,000"],
        ),
        ("fig3-cycle-grows", "grid.r = 3", "grid.r = 9", ["checks.sizes", "1 < r < n"]),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_faulty_config_is_refused_before_anything_runs(cli, study, name, old, new, messages):
    made = study(name, "cn-zdot")
    made.edit(name, old, new)
    done = cli("all")
    assert done.status == 2
    for message in (f"{name}.toml", *messages):
        assert message in done.err
    assert sorted(path.name for path in made.path.iterdir()) == ["configs", "golden"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_a_config_reads_the_same_however_it_is_saved(cli, study, encoding):
    made = study("cn-repeller")
    cli("all")
    clean, path = made.read("REPORT.md"), made.config("cn-repeller")
    path.write_bytes(path.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    assert cli("all").status == 0
    assert made.read("REPORT.md") == clean


def test_every_faulty_file_is_named(cli, study):
    made = study("c2-trace", "cn-zdot")
    for name in "c2-trace", "cn-zdot":
        made.edit(name, "statement", "statment")
    assert cli("check").err.count("Did you mean 'statement'") == 2


@pytest.mark.parametrize(
    ("place", "message"),
    [
        ("claims/a b.toml", "an id may hold"),
        ("stray.toml", "would not be run"),
        ("figures/c2-trace.toml", "same id"),
    ],
)
def test_a_misplaced_config_is_not_silently_skipped(cli, study, place, message):
    (study("c2-trace").path / "configs" / place).write_text("", "utf-8")
    done = cli("check")
    assert done.status == 2
    assert message in done.err


def test_every_fault_of_a_config_is_reported_once(cli, study):
    made = study("c2-trace")
    made.edit("c2-trace", "location", "locaton")
    made.edit("c2-trace", "order =", 'fitted = "no"\norder =')
    made.edit("c2-trace", "trace > 0", "trase > 0")
    made.edit("c2-trace", '"1 < r < 2"', '"1 < rr < 2"')
    faults = cli("check").err.splitlines()
    expected = ["'locaton' is unknown", "fitted = 'no'", "'rr' is unknown", "'trase' is unknown"]
    assert len(faults) == len(expected)
    for fault, words in zip(faults, expected, strict=True):
        assert words in fault
        assert "c2-trace.toml" in fault


def test_a_control_does_not_repeat_the_faults_of_its_claim(cli, study):
    made = study("c2-trace")
    made.edit("c2-trace", "trace > 0", "trase > 0")
    assert len(cli("check").err.splitlines()) == 1
    made.edit("c2-trace", "[[controls]]", '[[controls]]\ndefine.U = "1"')
    assert "controls[1]: define.U" in cli("check").err.splitlines()[1]


def test_every_fault_of_a_game_file_is_reported(cli, study):
    (games := study("cn-zdot").path / "configs" / "games").mkdir()
    (games / "odd.toml").write_text(
        """strategies = ["A", "B"]
        parameters = { mu = 1, b = 2 }
        matrix = [["mu", "c"], ["b +", 0]]
        mutation = [[0, -1], [-2, 0]]""",
        "utf-8",
    )
    keys = [fault.split("odd.toml: ")[1].split(":")[0] for fault in cli("check").err.splitlines()]
    expected = "parameters.mu matrix[1][2] matrix[2][1] mutation[1][2] mutation[2][1]"
    assert keys == expected.split()
