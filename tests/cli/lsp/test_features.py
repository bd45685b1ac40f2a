"""Completion, hover, navigation and edits, as an editor asks for them."""

import re

import pytest
from lsprotocol import types
from pygls.exceptions import JsonRpcException

from batchproof.checker import check, simulate
from batchproof.grammar import parse
from tests.cli.lsp.editor import PLANT, Editor
from tests.grammar.editing.samples import RARE

LATE = PLANT.replace("for 4", "for 4..5")


def completed(file, label):
    return file.edited(types.WorkspaceEdit({file.uri: [file.completions()[label].text_edit]}))


@pytest.mark.parametrize("typed", ["down ‸", "down R‸", 'down "R-‸', 'down "R‸"'])
def test_a_completion_takes_the_place_of_what_is_typed(editor, typed):
    with editor.open(f'unit "R-101"\nprodct\n{typed}') as file:
        assert completed(file, '"R-101"') == 'unit "R-101"\nprodct\ndown "R-101"'
        assert file.completions()['"R-101"'].filter_text.startswith(typed[5:].partition("‸")[0])


def test_a_keyword_comes_with_its_meaning(editor):
    with editor.open(PLANT.replace("for 4", "for 4 then ‸")) as file:
        assert file.completions()["ZW"].documentation.value.startswith("Zero wait")


def test_a_long_list_is_narrowed_by_what_is_typed(editor):
    with editor.open(PLANT + "batch B of A starts 20 every 9 repeat 5000\nrequire b499‸") as file:
        assert set(file.completions()) == {"B499", *(f"B499{digit}" for digit in range(10))}


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("ta‸nk", r"Where batches .* can wait .*\n\n```sched\ntank T1 from"),
        ("works i‸n", "pauses at closing time"),
        ("ta‸kes", "draws it as it starts"),
        ("R1.run‸ning", "under way"),
        ("sta‸te", "A state, and its value"),
        ("from‸ steam", "steady change of an output"),
        ("uses st‸eam", "^```sched\nresource steam limit 9\n```$"),
        ("max(st‸eam", "input steam = 1"),
    ],
)
def test_hover_gives_a_keywords_meaning_and_a_names_declaration(editor, word, expected):
    with editor.open(RARE.replace(word.replace("‸", ""), word, 1)) as file:
        assert re.search(expected, file.hover())


@pytest.mark.parametrize("line", ["# a ‸comment", "‸", "down ‸unit", "no‸nsense"])
def test_hover_is_silent_where_it_knows_nothing(editor, line):
    with editor.open(PLANT + line) as file:
        assert (file.hover(), file.definition()) == (None, None)


def test_a_users_text_cannot_break_out_of_its_fence(editor):
    with editor.open("unit R # ``` [x](y)\ndown ‸R") as file:
        assert file.hover() == "````sched\nunit R # ``` [x](y)\n````"


def test_hover_on_a_start_gives_its_earliest_and_latest_time_and_its_margin(editor):
    text = PLANT.replace("for 4", "for 4 within 2..6").replace("3, 7", "3, ‸* due 14")
    plant = parse(text.replace("‸", ""))
    starts = [simulate(plant, {"A1.dry": hours}).steps[-1].start for hours in range(2, 7)]
    assert (min(starts), max(starts)) == (6, 9)
    assert [simulate(plant, {"A2.dry": hours}).verdict for hours in (7, 8)] == ["holds", "violated"]
    with editor.open(text) as file:
        _, name, earliest, latest, margin, _ = file.hover().splitlines()
        assert (name, earliest, latest) == (
            "A2.dry starts when it can",
            "Earliest start: 6 h",
            "Latest start: 9 h",
        )
        assert margin.startswith("Margin: 3 h; if it alone overruns by more, A2")


@pytest.mark.parametrize(
    ("line", "steps"),
    [
        ("batch B of A starts ‸20", ["B.react", "B.dry"]),
        ("batch B of A at 20, ‸23 every 9 repeat 2", ["B1.dry", "B2.dry"]),
        ("batch B of A starts 20, d‸ry at 24", ["B.dry"]),
        ("require A2.react after A1.re‸act", ["A1.react"]),
    ],
)
def test_hover_gives_each_step_that_a_word_stands_for(editor, line, steps):
    with editor.open(PLANT + line) as file:
        assert re.findall(r"(?m)^(\S+) (?:is planned|starts when)", file.hover()) == steps


def test_hover_gives_the_starts_that_a_sequence_works_out(editor):
    with editor.open(PLANT.partition("batch A1")[0] + "sequence ‸A repeat 6") as file:
        hover = file.hover()
        assert "A2.dry is planned for 7 h" in hover and "... and 2 more steps" in hover


def test_hover_says_when_there_is_no_margin_or_no_start(editor):
    with editor.open(PLANT.replace("3, 7", "3, ‸7") + "require A1.dry after A2.dry") as file:
        assert "It never starts, in any run\nMargin: the nominal run already fails" in file.hover()


@pytest.mark.parametrize(
    ("use", "expected"),
    [
        ('S2."let‸ stand"', (8, '"let stand"')),
        ("R1.m‸ix after", (10, "mix")),
        ("has(S‸2)", (12, "S")),
        ("d‸mix/dt", (19, "mix")),
        ("reference t‸op", (34, "top")),
    ],
)
def test_go_to_definition(editor, use, expected):
    with editor.open(RARE.replace(use.replace("‸", ""), use, 1)) as file:
        assert file.definition() == expected


def test_the_uses_of_a_name(editor):
    with editor.open(PLANT.replace("product A", "product ‸A")) as file:
        params = types.ReferenceParams(types.ReferenceContext(False), file.id, file.cursor)
        uses = editor.ask("textDocument/references", params)
        assert [file.marked(each.range) for each in uses] == [(7, "A"), (8, "A")]


def test_the_outline_has_blocks_with_their_lines(editor):
    with editor.open(PLANT + "gains on R1 {\n  inputs a, b\n  gain") as file:
        outline = file.outline()
        assert [
            (each.detail, each.name, [part.name for part in each.children or ()]) for each in outline
        ] == [
            ("unit", "R1", []),
            ("unit", "R2", []),
            ("product", "A", ["react", "dry"]),
            ("batch", "A1", []),
            ("batch", "A2", []),
            ("gains", "R1", ["a", "b"]),
        ]
        assert file.marked(outline[2].range) == (3, re.search(r"(?s)product.*}", PLANT)[0])
        assert file.marked(outline[-1].range)[1].endswith("gain")


def test_rename(editor):
    with editor.open(PLANT.replace("on R2", "on R‸2")) as file:
        prepared = editor.ask("textDocument/prepareRename", types.PrepareRenameParams(file.id, file.cursor))
        assert (prepared.placeholder, file.marked(prepared.range)) == ("R2", (5, "R2"))
        assert file.renamed("Dryer 1") == PLANT.replace("R2", '"Dryer 1"')


@pytest.mark.parametrize(
    ("line", "name", "message"),
    [
        ("unit ‸R3", "R1", "the unit on line 2 is called R1 already"),
        (
            "batch ‸B of A starts 20 every 9 repeat 2",
            "A",
            "that name would be a mistake: batch A1 is given twice",
        ),
        ("‸tolerance 1", "x", "there is no name here"),
    ],
)
def test_rename_refuses_a_clash(editor, line, name, message):
    with editor.open(PLANT + line) as file, pytest.raises(JsonRpcException, match=message):
        file.renamed(name)


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("takes Milk", "takes ‸Mlk"),
        ("material", "‸materail"),
        ("every 4", "‸evry 4"),
        ('on "R-2"', "on R_2‸"),
        ("R1.running", "R1.‸runing"),
    ],
)
def test_a_did_you_mean_can_be_applied(editor, right, wrong):
    with editor.open(RARE.replace(right, wrong, 1)) as file:
        (action,) = file.actions()
        assert file.edited(action.edit) == RARE


@pytest.mark.parametrize(("start", "line_end"), [("", "\n"), ("\ufeff", "\r\n"), ("# \f\u2028𝔸", "\r")])
def test_a_repair_can_be_applied_and_then_holds(editor, start, line_end):
    text = start + LATE.replace("\n", line_end).rstrip() + " # é"
    with editor.open(text.replace("3, 7", "3, ‸7")) as file:
        (action,) = file.actions()
        assert action.title == "Repair the schedule: start A2.dry at 8 h"
        assert (mended := file.edited(action.edit)) == text.replace("3, 7", "3, 8")
        assert check(parse(mended)).verdict == "holds"


def test_no_repair_is_offered_away_from_a_finding_or_where_none_exists(editor):
    with editor.open("‸" + LATE) as file:
        assert not file.actions()
        file.change(PLANT.replace("3, 7", "3, ‸7 due 9"))
        assert [each.code for each in file.diagnostics()] == ["violated", "due"]
        assert not any(action.edit for action in file.actions())


def test_an_editor_that_can_do_little_is_still_served():
    with Editor(like=None) as editor, editor.open(PLANT.replace("on R2", "on ‸R2")) as file:
        assert file.hover() == "unit R1, R2"
        assert [(each.container_name, each.name) for each in file.outline()][2:4] == [
            (None, "A"),
            ("A", "react"),
        ]
        assert file.renamed("D") == PLANT.replace("R2", "D")
        assert isinstance(file.completions()["nothing"].documentation, str)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-32"])
def test_positions_are_right_in_any_script(encoding):
    names = '"😀\u2028"', "反应釜𠮷", "e\u0301te\u0301", "מיכל"
    listed = ",\t".join(names)
    text = f"\ufeffunit {listed}, Kettle # \f\x85\ud83d\r\n\f\rdown {listed}, Ket‸le from 1 to 2\n"
    with Editor(like="visual-studio-code", encoding=encoding) as editor, editor.open(text) as file:
        right = file.text.replace("Ketle", "Kettle")
        assert [file.marked(each.range) for each in file.diagnostics()] == [(3, "Ketle")]
        assert file.edited(file.actions()[0].edit) == right
        assert completed(file, "Kettle") == file.text.replace("Ketle", "Kettlele")
        file.change(right.replace("Kettle from", "Ket‸tle from"))
        assert file.definition() == (1, "Kettle")
        assert file.renamed("𝕂") == right.replace("Kettle", "𝕂")
        file.change("‸\xe9t\xe9".join(right.rsplit(names[2], 1)))
        assert file.definition() == (1, names[2])
