"""Errors, warnings, findings and verdicts, as an editor gets them."""

from pathlib import Path

import pytest
from lsprotocol import types
from lsprotocol.types import DiagnosticSeverity as Severity

from batchproof.checker import check
from batchproof.grammar import parse
from tests.cli.lsp.editor import PLANT, Editor

EXAMPLES = Path(__file__).resolve().parents[3] / "examples"


def test_errors_come_together_and_give_way_to_the_verdict(editor):
    with editor.open(PLANT.replace("on R2", "on R3") + "tolerence 1\n") as file:
        assert [(each.severity, file.marked(each.range), each.message) for each in file.diagnostics()] == [
            (Severity.Error, (5, "R3"), "no unit R3; did you mean R2?"),
            (
                Severity.Error,
                (9, "tolerence"),
                "no statement starts with `tolerence`; did you mean tolerance?",
            ),
        ]
        file.change(PLANT)
        (verdict,) = file.diagnostics()
        assert (verdict.severity, file.marked(verdict.range)) == (Severity.Information, (2, "unit"))
        assert verdict.message.startswith(
            "holds: the schedule breaks no rule in any allowed run\nMakespan: 11 h"
        )


def test_a_warning_stays_beside_the_verdict(editor):
    with editor.open(PLANT + "max overruns 1\n") as file:
        warning, verdict = file.diagnostics()
        assert (warning.severity, warning.range.start.line, verdict.code) == (Severity.Warning, 8, "holds")


def test_a_finding_stands_on_its_start_and_points_to_its_causes(editor):
    text = PLANT.replace("for 4", "for 4..5")
    (expected,) = check(parse(text)).findings
    with editor.open(text) as file:
        verdict, finding = file.diagnostics()
        assert (verdict.code, finding.code, finding.severity) == ("violated", "start", Severity.Error)
        assert file.marked(finding.range) == (8, "7")
        assert finding.message.startswith(f"{expected.message}\nThis happens if A1.dry takes 5 h instead")
        causes = finding.related_information
        assert [each.message.removesuffix(", because").rstrip(".") for each in causes] == [
            cause.text for cause in expected.causes
        ]
        assert (causes[-1].location.uri, file.marked(causes[-1].location.range)) == (file.uri, (7, "3"))


def test_a_knock_on_points_to_the_finding_that_sets_it_off(editor):
    with editor.open(PLANT.replace("at 3, 7", "at 3, 6") + "batch A3 of A at 6, 10\n") as file:
        _, first, *others = file.diagnostics()
        assert {each.severity for each in others} == {Severity.Warning}
        assert all(each.related_information[-1].location.range == first.range for each in others)


def test_a_check_that_fails_is_marked(editor):
    with editor.open(PLANT + 'check "early": always clock > 5 -> done\ncheck fine: eventually done') as file:
        verdict, failed = file.diagnostics()
        assert (verdict.code, failed.severity, failed.range.start.line) == ("violated", Severity.Error, 8)
        assert failed.message.startswith('violated: check "early" fails at 6 h')


def test_a_batch_without_starts_is_no_error_and_gets_no_verdict(editor):
    with editor.open(PLANT + "batch B of A repeat 2 due 40\n") as file:
        (note,) = file.diagnostics()
        assert (note.severity, file.marked(note.range)) == (Severity.Information, (9, "B"))
        assert note.message.startswith("not checked")


@pytest.mark.parametrize(
    ("example", "right", "wrong"),
    [
        ("boiler.sched", "weight pressure", "weight presure"),
        ("batch-reactor.sched", "model reactor\n", "model reacter\n"),
        ("pairing/still.sched", "from reflux", "from refluz"),
        ("reconciliation/solvent.sched", "on recycle", "on recycel"),
    ],
)
def test_the_other_statements_are_read_too(editor, example, right, wrong):
    text = (EXAMPLES / example).read_text(encoding="utf-8")
    with editor.open(text) as file:
        assert [each.code for each in file.diagnostics()] in ([], ["unplanned"], ["holds"])
        file.change(text.replace(right, wrong, 1))
        assert [file.marked(each.range)[1] for each in file.diagnostics()] == [wrong.split()[1]]


@pytest.mark.parametrize(
    ("uri", "name"),
    [
        ("untitled:Untitled-1", "Untitled-1"),
        ("file:///c%3A/My%20plants/r%C3%A9sine%23%25.sched", "résine#%.sched"),
        ("git:/plans/week.sched?%7B%22ref%22%3A%22a/b%22%7D", "week.sched"),
        ("file:///plans/table.csv", "table.csv"),
        ("file://", "untitled"),
    ],
)
def test_any_buffer_is_read_from_its_text_alone(editor, uri, name):
    with editor.open("unit R1\nunit R1\n", uri) as file:
        (error,) = file.diagnostics()
        assert f"(first at {name}:1)" in error.message


@pytest.mark.parametrize("text", ["", "# nothing", "\n\n"])
def test_an_empty_file_draws_no_remark(editor, text):
    with editor.open(text) as file:
        assert file.diagnostics() == []


def test_closing_a_file_clears_its_remarks(editor):
    with editor.open("unit") as file:
        (error,) = file.diagnostics()
        assert file.marked(error.range) == (1, "")
        del editor.client.diagnostics[file.uri]
    assert file.diagnostics() == []


def test_recipes_without_batches_are_said_to_be_unchecked(editor):
    with editor.open(PLANT.replace("batch ", "# batch ")) as file:
        (note,) = file.diagnostics()
        assert note.message.startswith("not checked: there are no batches")


def test_a_text_that_would_be_refused_once_saved_gets_no_verdict(editor):
    with editor.open(PLANT + "# a\0b\n") as file:
        (error,) = file.diagnostics()
        assert (error.severity, file.marked(error.range)) == (Severity.Error, (9, "# a\0b"))


def test_a_change_of_a_part_is_not_taken_for_the_whole_text(editor):
    def part(line, start, end, text):
        span = types.Range(types.Position(line, start), types.Position(line, end))
        return types.TextDocumentContentChangePartial(span, text)

    with editor.open("# 😀\r\nbatch 𝔸 of A at 30, 33\r\n") as file:
        file.diagnostics()
        del editor.client.diagnostics[file.uri]
        changes = [part(1, 17, 23, "0, 3"), part(2, 0, 0, PLANT)]
        version = types.VersionedTextDocumentIdentifier(2, file.uri)
        editor.tell("textDocument/didChange", types.DidChangeTextDocumentParams(version, changes))
        assert file.diagnostics()[0].message.startswith('violated: A1 cannot start "react" on R1 at 0 h')


def test_an_editor_without_links_has_the_causes_in_the_message():
    with Editor(like=None) as editor, editor.open(PLANT.replace("for 4", "for 4..5")) as file:
        _, finding = file.diagnostics()
        assert finding.message.splitlines()[1].startswith('line 7: R2 is still running "dry" for A1')
        assert finding.related_information is None
