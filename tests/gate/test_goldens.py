import pytest

from replicate.gate.goldens import compare
from replicate.gate.prose import fill, number_text
from replicate.gate.spec import Tolerance
from replicate.gate.tables import Table

TABLE = Table.of(
    ("d", "period", "outcome"),
    [(1, 62.73857859009, "cycle"), (0.5, None, "rest"), (2, 1e-9, "cycle")],
)
CLEAN = "d,period,outcome\n1,62.73857859,cycle\n0.5,,rest\n2,1e-09,cycle\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def against(tmp_path):
    def differences(content, table=TABLE, **tolerance):
        (tmp_path / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return [str(one) for one in compare({"t": table}, tmp_path, Tolerance(**tolerance))]

    return differences


def test_a_table_is_written_with_ten_digits():
    assert TABLE.to_csv() == CLEAN


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace("62.73857859", "62.73857861"),
        CLEAN.replace("\n1,", "\n1.0,").replace("1e-09", "1.00E-09"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        EUROPEAN,
        "sep=;\n" + EUROPEAN,
        "Results for d, by period;;\n;;\n" + EUROPEAN.replace("\n", ";;\n\n"),
        CLEAN.replace("d,period,outcome", "D, Period ,OUTCOME"),
        '"d","period","outcome"\n"1","62,73857859","cycle"\n"0,5","","rest"\n"2","1e-09","cycle"',
        "outcome,d,period\ncycle,1,62.73857859\nrest,0.5\ncycle,2,0.000000001\n",
    ],
)
def test_the_same_numbers_pass_however_they_are_saved(against, content):
    assert against(content) == []


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("d,period,outcome\n", "has 0 rows, and 3"),
        (CLEAN + "3,1,cycle\n", "has 4 rows, and 3"),
        ("d,period\n1,62.73857859\n0.5,\n2,1e-09\n", "'outcome' is missing from the golden"),
        (CLEAN.replace("outcome", "outcome,extra"), "'extra' is not computed"),
        (CLEAN.replace("period", "lap"), "'lap' is not computed"),
        (CLEAN.replace("outcome", "D"), "appears twice"),
        (CLEAN.replace("62.73857859", "nan"), "not a finite number"),
        (CLEAN.replace("62.73857859", "inf"), "not a finite number"),
        (CLEAN.replace("62.73857859", "1e999"), "not a finite number"),
        (CLEAN.replace("62.73857859", "1e-99999999999999999999999"), "row 1"),
        (CLEAN.replace("62.73857859", ""), "golden (empty)"),
        (CLEAN.replace("0.5,,", "0.5,0,"), "computed (empty)"),
        (CLEAN.replace("rest", "Rest"), "golden Rest, computed rest"),
        (CLEAN.replace("1e-09", "1e-30"), "golden 1e-30, computed 1e-09"),
        (CLEAN.replace("62.73857859", "62.7386"), "Digits were lost"),
        (CLEAN.replace("62.73857859", "62,73857859"), "Decimal commas need quotes"),
        (EUROPEAN.replace("0,5", "0.5"), "ambiguous"),
        (EUROPEAN.replace("62,73857859", "6.273.857.859"), "thousands separators"),
        ('d,period,outcome\n1,"62,739",cycle\n', "decimals or thousands"),
        ("3,4,cycle\n" + CLEAN, "above the header"),
        (CLEAN.partition("\n")[2], "no header row"),
        (CLEAN.replace("rest", "résté").encode("cp1252"), "save it as UTF-8"),
        (CLEAN + "\n" * 2_000_000, "larger than the limit"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_any_other_golden_fails_with_its_cause(against, content, message):
    assert message in against(content)[0]


def test_drift_names_table_column_row_values_and_tolerance(against):
    assert against(CLEAN.replace("62.73857859", "62.75")) == [
        "table t, column period, row 1: golden 62.75, computed 62.73857859, "
        "tolerance rtol 1e-07, atol 0"
    ]


def test_a_columns_tolerance_applies_to_that_column_alone(against):
    moved = CLEAN.replace("62.73857859", "62.75").replace("0.5", "0.5001")
    (only,) = against(moved, columns={"t": {"period": {"rtol": 1e-3}}})
    assert "column d, row 2" in only


def test_text_that_a_spreadsheet_would_run_is_marked_and_read_back(against):
    table = Table.of(("text", "x"), [("=1+1", -1), ("'quoted", 2)])
    assert table.to_csv() == "text,x\n'=1+1,-1\n''quoted,2\n"
    assert against(table.to_csv(), table) == []


def test_prose_quotes_computed_numbers():
    text = "{t.period:5}, {t.period.min}, {t.d.at_max_period}, {t.outcome.last}; {other.thing}"
    assert fill(text, {"t": TABLE}) == "62.739, $1e-9$, 1, cycle; {other.thing}"


def test_noise_does_not_change_a_rounded_tie():
    assert number_text(0.125 + 1e-12, 2) == number_text(0.125 - 1e-12, 2)
