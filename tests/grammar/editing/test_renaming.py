"""Renaming, with the reader as the judge of which words mean one thing."""

import pytest

from batchproof.grammar import InputError, parse
from batchproof.grammar.editing.index import Index
from batchproof.grammar.editing.renaming import rename
from batchproof.grammar.reader import read_text
from tests.grammar.editing.samples import RARE, TEXTS, at_cursor


def renamed(marked, name):
    text, place = at_cursor(marked)
    index = Index(text)
    return rename(text, index, index.mention_at(place).symbol, name).text


def shape(text):
    plant = read_text(text, "plant", for_planning=True)
    steps = [step for batch in plant.batches.values() for step in batch.steps]
    units = [*plant.units]
    return len(plant.warnings), [(step.planned, [*map(units.index, step.units)]) for step in steps]


@pytest.mark.parametrize("sample", TEXTS)
def test_a_file_reads_the_same_when_each_thing_has_a_name_of_its_own(sample):
    text = original = TEXTS[sample]
    count = len(Index(text).declarations)
    for number in range(count):
        index = Index(text)
        symbol = next(each for each in index.declarations if not each.name.startswith("ν"))
        text = rename(text, index, symbol, f"ν{number}{'_' if number % 2 else ' -'}").text
    assert count and all(symbol.name.startswith("ν") for symbol in Index(text).declarations)
    assert shape(text) == shape(original)


def test_a_step_belongs_to_its_product():
    text = renamed(RARE.replace("product B { mix", "product B { m‸ix"), "stir")
    assert text == RARE.replace("B { mix", "B { stir").replace("require R1.mix", "require R1.stir")


def test_a_unit_and_a_batch_of_one_name_are_told_apart():
    text = renamed(RARE.replace("batch R1", "batch R1‸"), "Last")
    assert text == RARE.replace("batch R1", "batch Last").replace("R1.mix", "Last.mix").replace(
        "R1.done", "Last.done"
    )


def test_the_batches_of_a_series_follow_its_name():
    text = renamed(RARE.replace("weigh S2", "weigh ‸S2"), "Lot-")
    assert text == RARE.replace("batch S ", 'batch "Lot-" ').replace("S1", '"Lot-1"').replace("S2", '"Lot-2"')


def test_the_batches_of_a_sequence_follow_their_product():
    text = "unit R\nproduct ‸A { s on R for 1 }\nsequence A repeat 12\ncheck A1: eventually A12.s.finished"
    assert renamed(text, "Ink").endswith("sequence Ink repeat 12\ncheck A1: eventually Ink12.s.finished")


def test_a_state_takes_its_derivative_and_its_output_along():
    text = renamed(RARE.replace("state mix", "state ‸mix"), "x")
    assert parse(text).dynamics.models["A"].states.keys() == {"x"}
    assert "dx/dt = max(steam, 0) - delay(x, k)" in text and "output x " in text and "move mix" in text


@pytest.mark.parametrize(
    ("typed", "written"),
    [("R-101", '"R-101"'), ('"R-101"', '"R-101"'), ("a#b", '"a#b"'), ('2" pipe', '"2"" pipe"'), ("ถัง", "ถัง")],
)
def test_a_name_is_quoted_only_if_it_needs_it(typed, written):
    text = "unit ‸R # R stays\ndown R from 1 to 2"
    assert renamed(text, typed) == f"unit {written} # R stays\ndown {written} from 1 to 2"


@pytest.mark.parametrize(
    ("old", "name", "written"),
    [
        ("parameter k", "12", 'parameter "12"'),
        ("state mix", "state", "state state"),
        ("unit R1", "on", "unit on"),
    ],
)
def test_a_name_that_looks_like_something_else_still_reads_as_a_name(old, name, written):
    text = renamed(RARE.replace(old, f"{old}‸"), name)
    assert written in text
    assert shape(text) == shape(RARE)


@pytest.mark.parametrize(
    ("old", "name", "message"),
    [
        ("unit R1", "T1", "the tank on line 3 is called T1 already"),
        ("from mix", "let stand", 'the step on line 8 is called "let stand" already'),
        ("parameter k", "steam", "the input on line 20 is called steam already"),
        ("parameter k", "t", "t already means something else in this file"),
        ("unit R1", " ", "a name is some text on one line"),
        ("unit R1", "a\nb", "a name is some text on one line"),
    ],
)
def test_a_name_that_would_change_the_meaning_is_refused(old, name, message):
    with pytest.raises(InputError) as refusal:
        renamed(RARE.replace(old, f"{old}‸", 1), name)
    assert str(refusal.value) == message


@pytest.mark.parametrize(
    "mistake", ["down ? R1 from 1 to 2", "dwn R1 from 1 to 2", "require X.mix after S1.mix"]
)
def test_a_mistake_that_may_hide_a_use_must_be_mended_first(mistake):
    old = "  mix" if "mix" in mistake else "unit R1"
    with pytest.raises(InputError, match="line 1 has a mistake"):
        renamed(f"{mistake}\n{RARE}".replace(old, f"{old}‸", 1), "new")
    assert "calendar new" in renamed(f"{mistake}\n{RARE}".replace("calendar Days", "calendar ‸Days"), "new")
