"""Each mistake gives one message, under the right word, that says what to do."""

import pytest

from batchproof.grammar import limits
from tests.grammar.texts import PLANT, changed, marked, problems_in

MISTAKES = [
    # The change, the text under the caret, and words of the message or its hint.
    (("on R1", "on R4"), "R4", "no unit R4; did you mean R3?"),
    (("for 3", "fro 3"), "fro", "did you mean for?"),
    (("unit R1", "unti R1"), "unti", "did you mean unit?"),
    (("capacity", "capcity"), "capcity", "did you mean capacity?"),
    ("unit R-101", "-101", "double quotes"),
    ("unit Reactor 1", "1", 'write "Reactor 1"'),
    ("unit R1", "R1", "given twice (first at <text>:1)"),
    ("unit R4,", "", "remove the last comma"),
    ("unit R4 capacity 1,000 kg", ",", "thousands separator"),
    ("unit R4 capacity 500 lb", "lb", "g, kg, t, L, m3"),
    ('plant "Resin', '"', "never closed"),
    ("time h\ntime min", "time min", "given twice"),
    ("origin 2026-02-30", "2026-02-30", "not a real date"),
    ("origin 02/03/2026", "02", "year first"),
    ("tick 0", "0", "above 0"),
    ("tick 2", "3", "not a whole number of ticks of 2 h"),
    ("tank T2 from R1", "R1", "already has the tank T1"),
    ("tank R2 from R3", "R2", "already the name of a unit"),
    ("tank T2 from R2 slots 0", "0", "1 or more"),
    ("tank T2 from R2 slots 2 slots 3", "3", "given twice"),
    ("clean T1 for 1", "T1", "a tank, not a unit"),
    ("clean R1 for 1\nclean R2, R1 for 2", "clean R2, R1 for 2", "given twice"),
    ("clean R1 from A to Zinc for 1", "Zinc", "no product Zinc"),
    ("down R1 from 5 to 3", "3", "must end after it starts"),
    ("down R1 from 2026-03-02 to 9", "-03", "not a date"),
    ("max overruns 1.5", "1.5", "whole number"),
    ("// a note", "//", "a comment starts with #"),
    (("for 3", "for 0"), "0", "above 0"),
    (("for 3", "for 1,5"), "5", "decimals with a point"),
    (("for 3", "for 3-4"), "-4", "two dots"),
    (("for 3", "for 4..3"), "3", "ends before it starts"),
    (("for 3", "for 4 within 5..6"), "4", "outside its range"),
    (("for 3", "for 30..90 min"), "30", "write 30 min or 30 h"),
    (("for 3", "for 1h30"), "1h30", "90 min"),
    (("for 3", ""), "react", "no duration"),
    (("for 3", "for 3 then ZW max wait 1"), "1", "ZW allows no wait"),
    (("for 3", "for 3 then NIS then UIS"), "UIS", "given twice"),
    (("for 2", "for 2 then FIS"), "FIS", "FIS needs a tank"),
    (("R2 or R3", "R2, R3"), "R3", "put `or`"),
    (("uses steam", "uses stem"), "stem", "did you mean steam?"),
    (("dry on", "react on"), "react", "given twice"),
    (("}\n", ""), "product A size 400 kg", "add a } before line 7"),
    ((" {", ""), "", "a { is missing"),
    ("}", "}", "closes nothing"),
    ("product B {}", "B", "has no steps"),
    ("mix on R1 for 1", "mix on R1 for 1", "outside any product"),
    ("deadline 9 { x }", "deadline 9", "takes no { } block"),
    ("batch A1 of A at 5, 8", "A1", "given twice"),
    ("batch A2 of a at 5, 8", "a", "did you mean A?"),
    ("batch A2 of A at 5", "5", "1 start for the 2 steps of A"),
    ("batch A2 of A at 5, 8, 9", "9", "3 starts for the 2 steps of A"),
    ("batch A2 of A at 5,5, 8,5", "5,5", "decimals with a point"),
    ("batch A2 of A at -1, 8", "-1", "cannot be negative"),
    ("batch A2 of A at *, 8", "*", "first step needs a time"),
    ("batch A2 of A at 6:30, 9", ":", "one number"),
    ("batch A2 of A at 5，8", "，", "half-width"),
    ("batch A2 of A at 5, 8 on R1", "R1", "does not run on R1"),
    ("batch A2 of A at 5, 8,\nbatch A3 of A at 9, 12", "batch", "the line before ends in a comma"),
    ("batch A2 of A size 3 L at 5, 8", "500 kg", "is a mass, but it is compared with a volume"),
    ("require A1.dyr after A1.react", "dyr", "did you mean dry?"),
    ("require A1.dry after A1.dry", "A1", "after itself"),
    ("sequence A", "sequence A", "in place of batch lines"),
    ("plant Hop Valley Brewery", "Valley", 'plant "Hop Valley Brewery"'),
    (("limit 100", "limit 1200 kg/h"), "/", "leave the rate's unit out"),
    (("steam 40", "steam 40 m3 per h"), "per", "leave the rate's unit out"),
    ('check "x": steam < 5 t/h', "/", "leave the rate's unit out"),
    (("400 kg", "400 kg/batch"), "/", "g, kg, t, L, m3"),
    (("steam 40", "steam 40, crew 1"), "crew", "`uses` before each"),
    (("for 3", "for 1 week"), "week", "s, min, h or d"),
    ("deadline 2wks", "2wks", "s, min, h or d"),
    ("down R1 from 1 month to 9", "month", "s, min, h or d"),
    ("down R1 from Tue 08:00 to Tue 12:00", "Tue 08:00", "needs an `origin`"),
    ("check never R1.holding", "never R1.holding", 'write check "NAME": never R1.holding'),
    ("check: done", "done", "has no name"),
    ("check !R1.idle", "!R1.idle", "has no name"),
    ('check never "R1".idle', 'never "R1".idle', "has no name"),
    ('check "x" never R1.idle', '"x"', 'write check "x": never R1.idle'),
    ("check no blocking: done", "no blocking", 'write check "no blocking": done'),
    ('check "x": R1.has()', ")", "expected a name"),
    ('check "x": AG (R1.idle', "", "needs `)`"),
    ('check "x": R1.idle or R2.idle', "or", "| for or"),
    ('check "x": A(R1.idle U done)', ".", "square brackets"),
    ('check "x": G R1.idle', "R1", "AG or EG"),
    ('check "x": R1.busy', "busy", "running, holding"),
    ('check "x": R1', "R1", "R1.running"),
    ('check "x": A.done', "A", "a product, not a batch"),
    ('check "x": A1.react', "react", "A1.react.running"),
    ('check "x": R1.has(B1)', "B1", "did you mean A1?"),
    ('check "x": T1 > 0', "T1", "T1.count"),
    ('check "x": T1.count == 1', "=", "a single ="),
    ('check "x": time > 1', "time", "write clock"),
    ('check "x": clock > 1 kg', "1 kg", "compared with a time"),
    ('check "x": done\ncheck "x": true', '"x"', "given twice"),
]


@pytest.mark.parametrize(("change", "under_caret", "words"), MISTAKES, ids=str)
def test_mistake(change, under_caret, words):
    text = changed(change)
    (problem,) = problems_in(text)
    assert words in str(problem)
    assert marked(problem.place) == under_caret
    assert problem.place.text == text.splitlines()[problem.place.line - 1]


def test_a_bare_amount_between_two_units_is_ambiguous():
    text = "unit R1 capacity 1 t\nunit R2 capacity 900 kg\n"
    (problem,) = problems_in(text + "product A size 5 {\na on R1 for 1\nb on R2 for 1\n}\nsequence A")
    assert (marked(problem.place), problem.hint) == ("5", "write its unit")


def test_independent_errors_come_together_in_file_order():
    text = PLANT + 'check "x": R7.idle\ndeadline soon\nbatch B1 of B at 0\ndown R1 from 2 to 1\n'
    assert [problem.place.line for problem in problems_in(text)] == [9, 10, 11, 12]


@pytest.mark.parametrize("after", ["", "product B { b on R2 for 1 }"])
def test_a_missing_brace_is_one_error_whatever_follows(after):
    steps = "  a on R1 for 1\n  clean for 2\n  ship to R2 for 1\n"
    (problem,) = problems_in(f"product A {{\n{steps}unit R1, R2\nbatch X of A starts 0\n{after}")
    assert (problem.place.line, problem.hint) == (1, "add a } before line 5")


def test_an_error_in_a_series_is_not_repeated_where_its_batches_are_used():
    text = PLANT + 'batch P1 of A starts soon every 9 repeat 12\ncheck "x": P112.done\ncheck "y": Q1.done'
    assert [problem.place.line for problem in problems_in(text)] == [9, 11]


def test_an_error_in_a_declaration_is_not_repeated_where_the_name_is_used():
    text = changed(("for 3", "for three")) + 'require A1.dry after A1.react\ncheck "x": R1.has(A) & A1.done'
    assert [problem.place.line for problem in problems_in(text)] == [5]


@pytest.mark.parametrize(
    "rules",
    [
        "clean R1 from Red to White for 4\nclean R1 from White to Red for 1",
        "clean Mill for 1\ndown Mill from 1 to 2",
        'product A { mix on R1 for 1 }\ncheck "x": never R1.has(A7)\nrequire A2.mix after A1.mix',
    ],
)
def test_rules_meant_for_a_table_give_one_error_that_says_so(rules):
    (problem,) = problems_in(("unit R1\n" if "R1" in rules else "") + rules)
    assert problem.message.startswith("this file has no schedule")
    assert "--plant" in problem.hint


def test_a_flood_of_errors_is_cut_short():
    problems = problems_in("nonsense\n" * 500)
    assert len(problems) == limits.PROBLEMS + 1
    assert problems[-1].message == "there are more errors"
