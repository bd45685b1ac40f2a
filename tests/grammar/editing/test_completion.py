"""What is offered in a half-written line."""

import random

import pytest

from batchproof.grammar.editing.completion import complete, keywords_among
from batchproof.grammar.editing.contexts import BLOCKS, STATEMENTS
from batchproof.grammar.editing.index import Index
from batchproof.grammar.editing.meanings import meaning_of
from batchproof.grammar.editing.scanning import alone, walk
from batchproof.grammar.syntax.keywords import KEYWORDS
from tests.grammar.editing.samples import RARE, TEXTS, at_cursor


def offered(marked):
    return {offer.text for offer in complete(*at_cursor(marked)).offers}


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("‸", KEYWORDS),
        ("prod‸", KEYWORDS),
        ("unit ‸", set()),
        ("unit R9 ‸", {"capacity", "starts", "fits", "works"}),
        ("unit R9 works in ‸", {"Days"}),
        ("time ‸", {"s", "min", "h", "d"}),
        ("storage ‸", {"UIS", "FIS", "MIS", "NIS", "ZW"}),
        ("down R1, R‸", {"R1", '"R-2"'}),
        ('down "R-‸', {"R1", '"R-2"'}),
        ("clean R1 from ‸ to B for 1", {"A", "B"}),
        ("batch X of A starts 0, ‸", {"mix", '"let stand"', "due", "release", "every", "repeat", "size"}),
        ("batch X of B starts 0,\n  mix ‸", {"at", "on", "for", "fixed"}),
        ("batch X of A at 0, 3 h d‸", {"on", "for", "fixed", "due", "release", "every", "repeat", "size"}),
        ("deadline 3 d‸", {"s", "min", "h", "d"}),
        ("deliver Milk 5 ‸", {"g", "kg", "t", "L", "m3", "at"}),
        ("max overruns 2 ‸", set()),
        ("require ‸", {"S1", "S2", "R1"}),
        ("require S1.mix after R1.‸", {"mix"}),
        ("check c: always T1.‸", {"empty", "full", "count", "has"}),
        ("check c: always S2.‸", {"mix", '"let stand"', "waiting", "done"}),
        ("check c: always S2.mix.‸", {"pending", "running", "finished"}),
        ("check c: always T1.has(‸)", {"A", "B", "S1", "S2", "R1"}),
        ("product C {\n  a on R1 for 1\n  b from ‸\n}", {"a", "nothing"}),
        ("product C {\n  a on R1 for 1 max ‸", {"wait"}),
        ("product C { a on R1 for 1 takes ‸ }", {"Milk"}),
        ("fault f on A {\n  ‸\n}", {"actuator", "input", "sensor", "parameter", "initial", "setpoint"}),
        ("utility A {\n  move weight ‸\n}", {"steam"}),
        ("utility A {\n  predictor ‸\n}", {"linear", "nonlinear"}),
        ("controller c for B.mix {\n  model A\n  track ‸\n}", {"mix"}),
        ("balance salt\nstream s to R1\nmeter m on s.‸", {"salt", "temperature", "enthalpy"}),
        ("# down ‸", set()),
        ("down R1 # ‸", set()),
        ("down ? R1 from ‸", set()),
    ],
)
def test_what_may_come_next(line, expected):
    assert offered(f"{line}\n{RARE}") == offered(f"{RARE}{line}") == expected


@pytest.mark.parametrize(
    "broken",
    ["unit R3 capacty 5", "unit R0,\nunit R3", "unit R3\nproduct C {", "{\nunit R3\n}}", 'plant "x\nunit R3'],
)
def test_a_broken_line_costs_only_its_own_rest(broken):
    assert offered(f"{broken}\n{RARE}down ‸") >= {"R1", "R3"}


def test_each_keyword_and_each_use_of_a_name_in_the_samples_would_have_been_offered():
    cases = {}
    for text in TEXTS.values():
        index = Index(text)
        for entry in walk(index.entries):
            assert not entry.unread
            uses = {
                each.token
                for each in index.mentions_in(entry)
                if each.symbol and not (each.declares or each.prefix)
            }
            for number, token in enumerate(entry.scan.tokens):
                is_keyword = not token.name and token.text.isalpha()
                if is_keyword or token in uses:
                    before = [cue.strip("0123456789.") for cue in entry.scan.cues[: number + 1][-3:]]
                    cases[entry.context.kind, *before] = text, entry.place_of(token), token.text
    assert len(cases) > 300
    for text, place, word in cases.values():
        assert word.lower() in {offer.text.lower() for offer in complete(text, place).offers}, place


@pytest.mark.parametrize(
    "context",
    {**STATEMENTS, **{each.kind: each for each in BLOCKS.values()}}.values(),
    ids=lambda each: each.kind,
)
def test_every_keyword_of_the_grammars_has_a_meaning(context):
    """By a walk through all that may follow each word."""
    values = ["x", "1", "1%", "1 kg/", "10:00", "2026-01-01", "<", "A["]
    first = [context.kind] if context.kind in STATEMENTS else []
    waiting, seen, missing = [first], set(), []
    for words in waiting:
        choices = context.syntax.choices_after(alone(" ".join(words)), context.start)
        state = choices and (*words[-1:], *choices.keywords, *choices.signs, *choices.patterns)
        if choices and state not in seen:
            seen.add(state)
            keywords = keywords_among(choices)
            for word in keywords:
                line = [each.lower() for each in (*words, word)]
                if not meaning_of(context, line, len(words)):
                    missing.append(line)
            waiting += [[*words, each] for each in (*keywords, *dict(choices.signs), *values)]
    assert len(seen) > 1 and missing == []
    assert not first or meaning_of(context, first, 0)


def test_a_very_long_text_is_left_alone():
    assert offered("unit R1\ndown ‸\n" + "#" * 999_000) == {"R1"}
    assert offered("unit R1\ndown ‸\n" + "#" * 1_000_000) == set()


def test_no_damage_to_a_text_makes_it_fail():
    dice, answered = random.Random(19), 0
    pieces = [
        "{",
        "}",
        ",",
        "\n",
        '"',
        "“",
        ".",
        "#",
        "\0",
        " ",
        "\ufeff",
        "repeat ",
        '""',
        "(",
        "𝔸",
        "\u2028",
    ]
    for _ in range(400):
        text = list(RARE)
        for piece in (*dice.choices(pieces, k=4), "‸"):
            start = dice.randrange(len(text))
            text[start : start + dice.choice([0, 0, 1, 9])] = [piece]
        answered += bool(offered("".join(text)))
        index = Index("".join(text))
        places = [(each.place, len(each.token.text)) for each in index.mentions()]
        assert all(len(place.text[place.column - 1 :][: place.length]) == size for place, size in places)
    assert answered > 150
