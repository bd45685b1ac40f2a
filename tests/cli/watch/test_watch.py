"""`check --watch` as a real process, with its page in a real browser."""

import io
import json
import os
import queue
import signal
import subprocess
import sys
import threading
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner

from batchproof.cli import main
from benchmarks import families
from tests.cli.lsp.editor import until

EXAMPLES = Path(__file__).resolve().parents[3] / "examples"
GOOD, BAD = ((EXAMPLES / f"{name}.sched").read_text("utf-8") for name in ("three-stage", "three-stage-error"))
PATIENCE = 60

pytestmark = pytest.mark.skipif(os.name == "nt", reason="needs signals")


class Watch:
    def __init__(self, *arguments):
        command = [sys.executable, "-m", "batchproof", "check", "--watch", "--json", *arguments]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        self._lines = queue.Queue()
        threading.Thread(target=lambda: list(map(self._lines.put, self.process.stdout)), daemon=True).start()

    def line(self, *openings):
        while not (line := self._lines.get(timeout=PATIENCE)).startswith(openings):
            pass
        return line

    def outcome(self):
        """The next verdict or error."""
        line = self.line("{", "error", "Traceback")
        return json.loads(line)["verdict"] if line.startswith("{") else line

    def stop(self):
        self.process.send_signal(signal.SIGTERM)
        return self.process.wait(PATIENCE)


@pytest.fixture
def watch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plan.sched").write_text(GOOD)
    started = []
    yield lambda *arguments: started.append(Watch(*arguments)) or started[-1]
    for each in started:
        each.process.kill()
        each.process.wait()


@pytest.fixture
def tab(browser):
    """Unlike `page`, it may load the news."""
    context = browser.new_context(viewport={"width": 1280, "height": 900}, offline=True)
    tab, errors = context.new_page(), []
    tab.set_default_timeout(PATIENCE * 1000)
    tab.on("pageerror", errors.append)
    yield tab
    context.close()
    assert not errors


def workbook(second_start):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in (["unit", "batch", "start", "end"], ["R1", "A", 0, 2], ["R1", "B", second_start, 5]):
        book.active.append(row)
    book.save(data)
    return data.getvalue()


def axis(tab):
    return tab.locator("#axis text").evaluate_all(
        "(texts) => texts.map((text) => [text.textContent, Math.round(text.getAttribute('x'))])"
    )


def test_it_follows_a_workbook_that_is_saved_by_renaming_and_its_plant(watch):
    Path("week.xlsx").write_bytes(workbook(1))
    Path("site.sched").write_text("unit R1\n")
    watching = watch("week.xlsx", "--plant", "site.sched")
    assert watching.outcome() == "violated"

    Path("7F3A0000").write_bytes(workbook(2))
    Path("week.xlsx").rename("B41C0000.tmp")
    Path("7F3A0000").rename("week.xlsx")
    assert watching.outcome() == "holds"

    Path("week.xlsx").write_bytes(workbook(2)[:2000])
    assert watching.outcome().startswith("error: week.xlsx")
    Path("week.xlsx").write_bytes(workbook(2))
    assert watching.outcome() == "holds"

    Path("site.sched").write_text("unit R1\ndeadline 4\n")
    assert watching.outcome() == "violated"


def test_it_follows_the_actuals(watch):
    Path("plan.sched").write_text(
        "unit R\nproduct P {\n  cook on R for 3\n}\nbatch A of P at 0\ndeadline 4\n"
    )
    Path("actuals.csv").write_text("Batch,Step,Start,End\nA,cook,0,\n")
    watching = watch("plan.sched", "--actuals", "actuals.csv")
    assert watching.outcome() == "holds"
    Path("actuals.csv").write_text("Batch,Step,Start,End\nA,cok,2,\n")
    assert watching.outcome().startswith("error: actuals.csv")
    Path("actuals.csv").write_text("Batch,Step,Start,End\nA,cook,2,\n")
    assert watching.outcome() == "violated"


def test_a_save_drops_the_proof_that_is_under_way(watch):
    Path("plan.sched").write_text(families.plant(300).replace("max overruns 3", "max overruns 8"))
    watching = watch("plan.sched", "--engine", "bdd")
    assert not watching.line("{", "checking", "exploring").startswith("{")
    Path("plan.sched").write_text(BAD)
    assert watching.outcome() == "violated"


def test_an_open_page_shows_each_result_and_keeps_its_zoom(watch, tab):
    page = Path("my plan #1.html").absolute()
    watching = watch("plan.sched", "--html", page.name)
    assert watching.outcome() == "holds"
    tab.goto(page.as_uri())
    whole = axis(tab)
    tab.click("#zoom-in")
    tab.click("#zoom-in")
    zoomed = axis(tab)
    assert zoomed != whole

    Path("plan.sched").write_text(GOOD + "unit <b>R9</b>\n")
    tab.locator(".outdated #news", has_text="unit <b>R9</b>").wait_for()

    Path("plan.sched").write_text(BAD + "tick 30 min\n")
    tab.locator("body:not(.outdated) #verdict", has_text="violated").wait_for()
    tab.locator("#news", has_text="Checked at").wait_for()
    assert axis(tab) == zoomed

    assert watching.stop() == 143
    tab.locator("#news", has_text="The watch has ended").wait_for()
    assert {each.name for each in Path().iterdir()} == {"plan.sched", page.name}
    assert page.read_text("utf-8") == CliRunner().invoke(main, ["check", "plan.sched", "--html", "-"]).stdout


def test_the_page_greys_out_once_the_watch_is_killed(watch, tab):
    watching, news = watch("plan.sched", "--html", "page.html"), Path("page.html.watch.js")
    assert watching.outcome() == "holds"
    first = news.read_text()
    tab.clock.install()
    tab.goto(Path("page.html").absolute().as_uri())
    until(lambda: news.read_text() != first)
    tab.locator("body:not(.outdated) #news", has_text="Checked at").wait_for()
    watching.process.kill()
    until(lambda: tab.clock.fast_forward(20_000) or tab.locator(".outdated #news", has_text="silent").count())


def test_an_older_page_gives_way_at_once_and_is_put_back_if_no_result_comes(watch):
    Path("plan.sched").write_text(families.plant(300).replace("max overruns 3", "max overruns 8"))
    Path("page.html").write_text("last week")
    watching = watch("plan.sched", "--engine", "bdd", "--html", "page.html")
    watching.line("note: watching")
    assert "No result yet" in Path("page.html").read_text("utf-8")
    watching.stop()
    assert Path("page.html").read_text() == "last week"


def test_a_file_that_is_wrong_from_the_start_has_a_page_to_wait_on(watch, tab):
    Path("plan.sched").write_text("unot R1\n")
    assert watch("plan.sched", "--html", "page.html").outcome().startswith("error: plan.sched")
    tab.goto(Path("page.html").absolute().as_uri())
    tab.locator("#news", has_text="unot").wait_for()
    Path("plan.sched").write_text(GOOD)
    tab.locator("#verdict", has_text="holds").wait_for()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["-"], "no ordinary file"),
        (["missing.sched"], "no ordinary file"),
        (["plan.sched", "--html", "-"], "needs an ordinary file"),
        (["plan.sched", "--html", "mine.html"], "would write over this"),
    ],
)
def test_what_cannot_be_watched_is_refused(watch, arguments, words):
    Path("mine.html.watch.js").write_text("mine")
    done = CliRunner().invoke(main, ["check", "--watch", *arguments])
    assert (done.exit_code, Path("mine.html.watch.js").read_text()) == (2, "mine")
    assert words in done.stderr
