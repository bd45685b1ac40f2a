"""The two commands, and what `repair` does to the bytes of a file."""

import codecs
import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from batchproof.checker import check, margin, repair
from batchproof.cli import main
from batchproof.grammar import load

EXAMPLES = Path(__file__).parents[2] / "examples"
GOOD, FAULTY = EXAMPLES / "three-stage.sched", EXAMPLES / "three-stage-error.sched"
SITE = "unit U1, U2\nproduct A {{\n  make on U1 for {}\n  pack on U2 for 2\n}}\n"
TABLE = "Batch,Unit,Start,End\nA,R1,0,2\nA,R2,3,4\nB,R1,2,3\n"


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture
def save(tmp_path):
    def save(content, name="plan.sched"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


def test_margin_gives_numbers_and_what_breaks_as_json():
    result = run("margin", GOOD, "--json")
    data = json.loads(result.stdout)
    assert result.exit_code == 0
    assert [data["margins"][step] for step in ("A1.react", "B2.react", "C2.dry")] == [0, 3, None]
    assert data["breaks"]["B2.react"] == {
        "rule": "start",
        "subject": "C2.react",
        "time": 16,
        "message": 'C2 cannot start "react" on R1 at 16 h',
    }


def test_margin_of_a_plan_that_already_fails():
    text, data = run("margin", FAULTY), run("margin", FAULTY, "--json")
    assert (text.exit_code, data.exit_code, json.loads(data.stdout)["margins"]) == (1, 1, {})
    assert "the nominal run already fails" in text.stdout and "C2 cannot start" in text.stdout


def test_margin_takes_a_table_and_its_options(save):
    result = run("margin", save(TABLE, "plan.csv"), "--tolerance", "1", "--json")
    assert list(json.loads(result.stdout)["margins"].values()) == [1, None, None]


def test_a_long_list_of_margins_is_cut_short_unless_all_are_asked_for(save):
    path = save(SITE.format(1) + "sequence A repeat 30")
    assert "20 more" in run("margin", path).stdout
    assert "A30.pack" in run("margin", path, "--all").stdout


def test_the_heat_map_shows_in_a_browser(save, tmp_path, open_html):
    path = save(SITE.format(1) + 'batch "<b>A1" of A at 0, 4')
    assert run("margin", path, "--html", tmp_path / "map.html").exit_code == 0
    text = open_html((tmp_path / "map.html").read_text(encoding="utf-8")).inner_text("body")
    assert "any one step may overrun by 3 h, and <b>A1.make by no more" in text


@pytest.mark.parametrize(
    ("plan", "options", "verdict", "words"),
    [
        ("batch A1 of A at 0, 0", [], "violated", "so there are no margins"),
        ('batch A1 of A at 0, 1\ncheck "no": never done', [], "violated", 'already fails check "no"'),
        ("batch A1 of A at 0, 1", ["--time-limit", "1e-9"], "unknown", "time limit"),
    ],
)
def test_the_margin_page_says_when_all_is_not_well(save, tmp_path, open_html, plan, options, verdict, words):
    run("margin", save(f'plant "Site"\n{SITE.format(1)}{plan}'), "--html", tmp_path / "map.html", *options)
    page = open_html((tmp_path / "map.html").read_text(encoding="utf-8"))
    story = page.inner_text("#stories article:visible")
    assert page.inner_text("#verdict") == verdict and story.startswith(f"{verdict}:") and words in story
    assert "batchproof margin" in page.inner_text("header")


def test_all_lists_every_finding_of_a_plan_without_margins(save):
    path = save(SITE.format(1) + "\n".join(f"batch A{n} of A at {9 * n}, {9 * n}" for n in range(7)))
    assert "2 more findings; --all" in run("margin", path).stdout
    assert run("margin", path, "--all").stdout.count("cannot start") == 7


def test_a_remedy_that_a_sequence_cannot_take_says_so(save):
    site = SITE.format("2..3 then ZW")
    assert "needs batch lines" in run("repair", save(site + "sequence A")).stderr
    assert "needs batch lines" not in run("repair", save(site + "batch A1 of A at 0, 2")).stderr


def test_the_report_starts_on_a_line_of_its_own(save):
    result = run("repair", save(SITE.format(2) + "batch A1 of A at 0, 1"))
    assert result.stdout.endswith("at 0, 2") and "at 0, 2\nrepaired" in result.output


def test_a_notebook_gets_the_heat_map():
    assert "<iframe" in margin(GOOD)._repr_html_()


def test_repair_moves_c2_back_to_16_and_changes_no_other_byte(tmp_path):
    expected = FAULTY.read_bytes().replace(b"at 14, 26", b"at 16, 26")
    result = run("repair", FAULTY, "-o", tmp_path / "new.sched")
    assert (result.exit_code, (tmp_path / "new.sched").read_bytes()) == (0, expected)
    assert "C2.react  on R1  14 h  ->  16 h  +2 h" in result.stdout and "35 h (as before)" in result.stdout

    piped = run("repair", FAULTY)
    assert piped.stdout_bytes == expected and "C2.react" in piped.stderr


def test_repair_as_json():
    data = json.loads(run("repair", FAULTY, "--json").stdout)
    assert (data["verdict"], data["proven"], data["obstacles"]) == ("holds", True, [])
    assert data["moves"] == [{"step": "C2.react", "unit": "R1", "old": 14, "new": 16}]
    assert data["makespan"]["before"] == data["makespan"]["after"] == {"nominal": 35, "worst": 35}


def test_a_plan_that_holds_comes_back_as_it_is():
    assert run("repair", GOOD).stdout_bytes == GOOD.read_bytes()


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding", "name"),
    [
        (b"", "utf-8", "반응🧪"),
        (codecs.BOM_UTF8, "utf-8", "Rührer"),
        (codecs.BOM_UTF16_LE, "utf-16-le", "반응🧪"),
        (b"", "utf-16-be", "Rührer"),
        (b"", "cp1252", "Rührer"),
        (b"", "cp949", "반응기"),
    ],
)
def test_the_file_stays_as_it_was_saved(save, mark, encoding, name, end):
    def saved(start):
        text = f'# at 9\n{SITE.format(10)}\tbatch "{name}" of A at 0,   # {name} 9\n\t{start}  # 9 '
        return mark + text.replace("\n", end).encode(encoding)

    assert repair(save(saved(9))).content == saved(10)


@pytest.mark.parametrize(
    ("length", "old", "new"),
    [
        ("2", "90 min", "120 min"),
        ("2.5", "1.5H", "2.5H"),
        ("2", "1.50", "2.00"),
        ("9", "08", "09"),
        ("80 min", "1", "80 min"),
        ("80 min", "1 hour", "80 min"),
        ("36", "1d", "1.5d"),
        ("20", "1e1", "20"),
        ("2", ".5", "2.0"),
    ],
)
def test_a_time_keeps_its_unit_and_style(save, length, old, new):
    head, tail = SITE.format(length) + "batch A1 of A at 0, ", " on U2 due 99"
    assert repair(save(head + old + tail)).content.decode() == head + new + tail


def test_a_coarser_default_tick_is_reported(save):
    result = repair(save(SITE.format("2..3") + "batch A1 of A at 0, 2.5"))
    assert result.content.endswith(b"at 0, 3.0") and "`tick 0.5 h` would keep the old one" in str(result)


def test_a_check_that_holds_only_on_the_old_tick_stops_the_repair(save):
    path = save(SITE.format("2..3") + 'batch A1 of A at 0, 2.5\ncheck "half": AX AX U1.running')
    result = repair(path)
    assert (result.verdict, result.content) == ("violated", None)
    assert result.obstacles[0].remedies[0].startswith("`tick 0.5 h`")


def test_a_sequence_gives_way_to_batch_lines(save):
    site = SITE.format(1).replace("\n", "\r\n")
    result = repair(save(site + "sequence A,  # first\r\n  A\r\ndown U2 from 4 to 6\r\n"))
    plan = "# sequence A,  # first\r\n  # A\r\nbatch A1 of A at 0, 1\r\nbatch A2 of A at 1, 6\r\n"
    assert result.content.decode() == site + plan + "down U2 from 4 to 6\r\n"


def test_a_table_becomes_a_sched_file_with_its_options(save, tmp_path):
    table, output = save(TABLE, "plan.csv"), tmp_path / "new.sched"
    assert run("repair", table, "--storage", "NIS", "-o", output).exit_code == 0
    assert "storage NIS" in output.read_text() and check(output).verdict == "holds"
    assert load(output).batches["B"].steps[0].planned == 3
    assert run("repair", table, "-o", tmp_path / "new.csv").exit_code == 2
    assert repair(table).content.decode() == run("import", table).stdout


def test_options_count_but_are_not_written_into_the_file(save):
    text = SITE.format(2) + "batch A1 of A at 0, 2\n"
    result = run("repair", save(text), "--overrun", "1")
    assert result.stdout == text.replace("0, 2", "0, 3")
    assert "proved with --overrun 1" in result.stderr


def test_where_retiming_cannot_help_nothing_is_written(save):
    path, output = save(SITE.format("2..3 then ZW") + "batch A1 of A at 0, 2"), save("old", "new.sched")
    result = run("repair", path, "-o", output)
    assert (result.exit_code, output.read_text()) == (1, "old")
    assert "cannot repair" in result.stdout and "`*`" in result.stdout
    assert run("repair", path).stdout == ""


@pytest.mark.parametrize("command", [("repair", "-o"), ("margin", "--html")])
def test_the_input_is_never_written_over(save, command):
    path = save(FAULTY.read_bytes())
    assert run(*command, path, path).exit_code == 2
    assert path.read_bytes() == FAULTY.read_bytes()


@pytest.mark.parametrize("command", ["repair", "margin"])
def test_bad_input_and_limits_have_their_exit_statuses(save, tmp_path, command):
    assert run(command, tmp_path / "missing.sched").exit_code == 2
    assert run(command, save("unit U1")).exit_code == 2
    assert run(command, GOOD, "--time-limit", "1e-9").exit_code == 3
