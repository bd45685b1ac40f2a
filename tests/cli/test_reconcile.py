import csv
import json
from pathlib import Path

import pytest
from click.testing import CliRunner
from pytest import approx

from batchproof.cli import main

EXAMPLES = Path("examples/reconciliation")
BYPASS, BATCHES, WEIGHINGS = (EXAMPLES / name for name in ("bypass.csv", "batches.sched", "weighings.csv"))


def run(*arguments, status=0):
    result = CliRunner().invoke(main, ["reconcile", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def test_json():
    found = json.loads(run(BYPASS, "--json").stdout)
    assert (found["chi_square"], found["dof"], found["suspects"]) == (approx(16.6742, abs=1e-4), 4, [["hot"]])
    hot = {"name": "hot", "value": approx(65.8333, abs=1e-4), "sigma": approx(3**-0.5), "class": "redundant"}
    assert {key: found["streams"][1][key] for key in hot} == hot
    assert found["without_suspects"]["streams"][1]["value"] == approx(64.525)


def test_an_unobservable_flow_has_no_number_anywhere(tmp_path):
    table = tmp_path / "loop.csv"
    table.write_text("stream,from,to,measured,sigma\nin,,A,10,1\n=left,A,B,,\nright,A,B,,\nout,B,,12,1\n")
    result = run(table, "--json", "--csv", tmp_path / "out.csv")
    left = json.loads(result.stdout)["streams"][1]
    assert (left["value"], left["sigma"], left["class"]) == (None, None, "unobservable")
    row = rows_of(tmp_path / "out.csv")[1]
    assert (row["name"], row["value"], row["value_without_suspects"]) == ("'=left", "", "")
    text = run(table, "--advise").stdout
    assert ["right", "unobservable"] in map(str.split, text.splitlines())
    assert "A meter on =left or right would make =left and right known." in text


def test_no_redundancy_is_no_pass(tmp_path):
    table = tmp_path / "one.csv"
    table.write_text("stream,from,to,measured,sigma\nin,,A,10,1\nout,A,,,\n")
    text = run(table).stdout
    assert "cannot be tested" in text and "passes" not in text


def test_statements_extend_a_table(tmp_path):
    table = tmp_path / "still.csv"
    table.write_text(
        "stream,from,to,measured,sigma,c,c sigma\n"
        "F1,,S,100,2,0.40,0.01\nF2,S,,41,1,0.88,0.01\nF3,S,,61,1,0.06,0.005\n"
    )
    assert "add `balance c`" in run(table).stderr
    assert json.loads(run(table, "--add", "balance c", "--json").stdout)["chi_square"] == approx(
        1.41796, abs=1e-5
    )
    assert "did you mean F1?" in run(table, "--add", "equation F11 = 3", status=2).stderr


def test_a_history(tmp_path):
    found = json.loads(run(BYPASS, EXAMPLES / "history.csv", "--json", "--csv", tmp_path / "out.csv").stdout)
    assert (found["suspects"], [meter["read"] for meter in found["meters"]]) == (
        [["hot"]],
        [48, 48, 48, 43, 48, 46],
    )
    written = rows_of(tmp_path / "out.csv")
    assert [float(row["hot"]) for row in written] == [row["values"][1] for row in found["rows"]]
    one = json.loads(run(BYPASS, EXAMPLES / "history.csv", "--json", "--row", written[21]["time"]).stdout)
    assert [stream["value"] for stream in one["streams"]] == approx(found["rows"][21]["values"])


def test_the_schedule_is_checked_first(tmp_path):
    assert "The schedule was checked first, and it holds." in run(BATCHES, WEIGHINGS).stdout
    broken = tmp_path / "broken.sched"
    broken.write_text(BATCHES.read_text().replace("at 3, 7, 11", "at 3, 6, 11"))
    stopped = run(broken, WEIGHINGS, "--csv", tmp_path / "out.csv", status=1)
    assert "violated" in stopped.stdout and not (tmp_path / "out.csv").exists()
    assert json.loads(run(broken, WEIGHINGS, "--json", status=1).stdout)["schedule"] == "violated"
    assert "NOT checked" in run(broken, WEIGHINGS, "--unverified").stdout


def test_a_loss_is_in_the_csv_and_durations_move_it(tmp_path):
    text = run(BATCHES, WEIGHINGS, "--csv", tmp_path / "out.csv", "--duration", "P1.filter=270min").stdout
    assert 'went missing from P2 in "filter" on F1, between 7.5 h and 11.5 h' in text
    loss = rows_of(tmp_path / "out.csv")[-1]
    assert (loss["name"], float(loss["value_without_suspects"])) == ("loss in P2.filter", approx(12, abs=0.1))


def test_no_answer_is_status_3(tmp_path):
    plant = tmp_path / "root.sched"
    plant.write_text("quantity x\nquantity y\nmeter M on y sigma 0 reads -1\nequation x * x = y")
    assert "did not converge" in run(plant, status=3).stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([BYPASS, "--csv", BYPASS], "write over the input"),
        ([BYPASS, "--alpha", "nan"], "alpha is nan"),
        ([BYPASS, "--duration", "A1.x=3"], "only to weighings"),
        ([BYPASS, WEIGHINGS], "nothing in this table names a meter"),
        (["examples/three-stage.sched"], "nothing to reconcile"),
        ([EXAMPLES / "none.csv"], "none.csv"),
    ],
)
def test_bad_input(arguments, words):
    assert words in run(*arguments, status=2).stderr
