"""What the language lacks is answered with what to write, or with "not supported"."""

import pytest

from tests.grammar.texts import changed, marked, problems_in

CLAUSES = [
    ("min wait 2", "wait", "rest 2"),
    ("h min wait 2", "min", "rest 2"),
    ("wait 1..4", "wait", "`rest 1` for the least wait"),
    ("max wait 1..4", ".", "`rest 1` for the least wait"),
    ("shelf life 4", "shelf", "on the step that `gives`"),
    ("needs steam", "needs", "write `with`"),
    ("consumes Milk 4 kg", "consumes", "takes Milk"),
    ("takes 5 kg of Milk", "kg", "name comes before the amount"),
    ("takes Milk 5 kg/h", "/", "steady flow is not supported"),
    ("with 2 steam", "steam", "as in: with operators 2"),
    ("with steam and crew", "and", "`with` before each"),
    ("with start of react", "of", "+ 0..0"),
    ("during Days", "during", "`works in` (it pauses)"),
    ("at 5", "5", "at +5"),
    ("+- 1", "-", "within 3..6"),
    ("after react - 1", "-", "cannot be negative"),
    ("after react within 4", "within", "+ 0..4"),
    ("after A1.react", ".", "require"),
    ("from react, react", "react", "put `and`"),
    ("from R1", "R1", "a vessel, not a step"),
    ("priority 1", "priority", "not supported"),
]
STATEMENTS = [
    ("product B { fill on R1 for 400..500 kg/h }", "kg", "range of rates is not supported"),
    ("product B { fill on R1 at 500 kg/h }", "500", "for 0.5 + 500 kg/h"),
    ("product B { fill on (R1 or R2) and R3 for 1 }", "(", "on A and B or A and C"),
    ("clean R1 for 2 every 3 batches", "every", "counting batches is not supported"),
    ("clean R1 for 2 every 24", "every", "down R1"),
    ("clean R1 for 2..3", ".", "make it a phase"),
    ("clean R1 from A to * for 2", "*", "one with no `from`"),
    ("down steam from 1 to 2", "steam", "a resource, not a unit"),
    ("down R1 from 1 to 2 every 24 until 99", "until", "repeat 4"),
    ("resource crew limit 2 works in Days", "works", "give them to its steps"),
    ("material Salt stock 1 t min 100 kg", "min", "always Milk >="),
    ("material Salt, Sugar", ",", "a line of its own"),
    ("material Cans stock 1,000", ",", "no thousands separator"),
    ("material Salt stock 2,5 t", ",", "decimals with a point"),
    ("batch B of A starts 0 due 1,440 min", "min", "no thousands separator"),
    ("shelf life Resin 2 d", "shelf", "on the step that `gives`"),
    ("calendar Days Mon-Fri 06:00..22:00", "-", "two dots"),
    ("unit R4 capacity 100..500 kg", ".", "least fill is not supported"),
    ("batch B of A starts after A1", "after", "require"),
    ("batch B of A starts 4 on R1", "on", "name the step"),
    ("batch B of A starts Mon", "Mon", "Wed 14:00"),
    ("require A1.react before A1.dry", "before", "later step first"),
    ('check "x": AF done within 5', "within", "eventually p within 4"),
    ('check "x": never steam.empty', "steam", "steam > 0"),
    ("shift Days 6..22", "shift", "calendar Days"),
    ("changeover R1 for 2", "changeover", "clean R1"),
    ('include "site.sched"', "include", "not supported"),
    ("minimize makespan", "minimize", "batchproof plan"),
]


@pytest.mark.parametrize(
    ("change", "under", "words"),
    [*((("for 2", f"for 2 {each}"), *rest) for each, *rest in CLAUSES), *STATEMENTS],
)
def test_an_attempt_is_answered(change, under, words):
    (problem,) = problems_in(changed(change))
    assert marked(problem.place) == under
    assert words in str(problem)


def test_a_file_whose_declaration_is_faulty_is_not_said_to_have_none():
    text = "unit R\nproduct P {\n fill on R for 1 with operator\n}\nbatch A of P at 0\n"
    assert problems_in(text)[0].hint == "the file declares no resource at all"
    assert str(problems_in(text + "resource operators 2")[0]).endswith("no resource operator")


def test_a_tank_called_hold_is_no_attempt_at_a_hold_limit():
    (problem,) = problems_in(changed("tank Hold"))
    assert "tank T1 from R1" in str(problem)
