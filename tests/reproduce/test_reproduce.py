import json

import pytest

from tnsim._reproduce import PAPERS, wang
from tnsim._reproduce.rows import UNEXPLAINED, Comparison, Known

ROWS = {"basso": 23, "marwaha": 99, "li": 118, "wang": 10, "wybo": 9}


@pytest.mark.parametrize("paper", PAPERS)
@pytest.mark.parametrize("options", [(), pytest.param(("--full",), marks=pytest.mark.slow)])
def test_every_published_number(command, paper, options):
    status, out, _ = command("reproduce", paper, "--json", *options)
    result = json.loads(out)
    assert [row for row in result["rows"] if row["verdict"] == "MISMATCH"] == []
    assert (status, result["value"], len(result["rows"]) >= ROWS[paper]) == (0, 0, True)


def test_the_summary_tells_formulas_and_unknown_causes_apart(command, monkeypatch):
    assert (
        "Of 0 printed numbers and 9 values of printed formulas" in command("reproduce", "wybo")[1]
    )
    monkeypatch.setattr(wang, "_TABLE_1", {(1, 0): "0.7936"})
    monkeypatch.setattr(wang, "_KNOWN", {(1, 0): Known(UNEXPLAINED, "0.7934", "")})
    status, out, _ = command("reproduce", "wang")
    assert status == 0
    assert "0 differ as explained, 1 differ for an unknown reason" in out


def test_a_mismatch_fails_the_command(command, monkeypatch):
    monkeypatch.setattr(wang, "_TABLE_1", {(1, 0): "0.7936"})
    status, out, _ = command("reproduce", "wang")
    assert (status, out.count("MISMATCH")) == (1, 1)
    assert out.endswith("4 agree, 0 differ as explained, 1 do not match\n")


@pytest.mark.parametrize(
    ("value", "verdict"), [(0.61, "misprint"), (0.5, "MISMATCH"), (float("nan"), "MISMATCH")]
)
def test_a_known_difference_excuses_only_its_own_value(value, verdict):
    assert Comparison("", "", "0.50", value, "", Known("misprint", "0.610", "")).verdict == verdict
