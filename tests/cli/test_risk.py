"""The command `risk`, and its page."""

import json

import pytest
from click.testing import CliRunner

from batchproof.cli import main
from batchproof.report.risk.wording import percent

PLAN = 'unit R\nproduct P { cook on R for 3..6 }\nbatch A of P at 0\nbatch "<i>B" of P at 4\n'
LOG = "Kettle,From,Until\nR,0,3\nR,10,13\nR,20,23.2\nR,30,38\n"
COLUMNS = ["--column", "unit=Kettle", "--column", "start=From", "--column", "end=Until"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = "Batch,Unit,Start,End\nA,R,0,3\nB,R,4,7\n"
    for name, text in {"plan.sched": PLAN, "log.csv": LOG, "plan.csv": table}.items():
        (tmp_path / name).write_text(text, encoding="utf-8")


def run(*arguments):
    return CliRunner().invoke(main, ["risk", *arguments], catch_exceptions=False)


def test_it_exits_0_though_runs_fail():
    result = run("plan.sched", "--distribution", "uniform", "--runs", "4000", "--json")
    data = json.loads(result.stdout)
    assert (result.exit_code, data["runs"], data["covered"]) == (0, 4000, 1)
    assert data["failure"]["low"] < 0.5 < data["failure"]["high"]
    assert data["findings"] == [{"rule": "start", "subject": "<i>B.cook", **data["failure"]}]
    assert data["makespan"] == {"p50": 9, "p90": 11, "p99": 12}
    assert data["drivers"] == [{"step": "A.cook", "share": 1}]


def test_a_log_takes_the_place_of_the_ranges():
    data = json.loads(run("plan.sched", "--log", "log.csv", *COLUMNS, "--json").stdout)
    assert data["failure"]["probability"] == pytest.approx(1 / 4, abs=0.015)
    assert data["covered"] == pytest.approx(9 / 16, abs=0.015)
    assert data["makespan"]["p99"] == 16


def test_a_table_keeps_its_options_from_the_log(tmp_path):
    (tmp_path / "log.csv").write_text("Unit,x,y\nR,0,3\n", encoding="utf-8")
    result = run("plan.csv", "--log", "log.csv")
    assert result.exit_code == 2
    assert "batchproof import" in result.stderr
    assert "try:" not in result.stderr


def test_the_page_is_not_written_over_the_log(tmp_path):
    assert run("plan.sched", "--log", "log.csv", "--html", "log.csv").exit_code == 2
    assert (tmp_path / "log.csv").read_text(encoding="utf-8") == LOG


def test_a_limit_before_any_run_gives_no_figure():
    result = run("plan.sched", "--time-limit", "1e-9", "--json")
    assert result.exit_code == 3
    assert json.loads(result.stdout)["failure"] == {"probability": None, "low": 0, "high": 1}


@pytest.mark.parametrize(
    ("share", "text"), [(0.5, "50%"), (0.0312, "3.1%"), (1e-6, "0.0001%"), (0.99996, "99.996%"), (1, "100%")]
)
def test_only_a_certainty_reads_as_one(share, text):
    assert percent(share) == text


def test_the_page_shows_the_spread_the_late_starts_and_a_failing_run(tmp_path, open_html):
    run("plan.sched", "--distribution", "uniform", "--html", "risk.html")
    page = open_html((tmp_path / "risk.html").read_text(encoding="utf-8"))
    tips = page.locator("article:visible rect title").all_text_contents()
    assert [tip.partition(":")[0] for tip in tips] == [f"{end} h" for end in range(7, 13)]
    assert "not seen to start late" in page.inner_text("#legend")
    assert "most often need an overrun of A.cook (100%)" in page.inner_text("article:visible")
    assert "50%" in page.text_content("#plot")
    page.locator("#list button").nth(1).click()
    assert "<i>B cannot start" in page.inner_text("article:visible h2")
    assert "In this run, A.cook takes" in page.inner_text("article:visible")
