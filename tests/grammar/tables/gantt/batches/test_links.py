import itertools
import random

import pytest

from batchproof.checker import check
from batchproof.grammar import parse
from tests.grammar.tables.files import findings, imported


def linked(link, start):
    header = "ID\tName\tStart\tFinish\tPredecessors\tResource Names"
    return f"{header}\n1\tReact\t0\t4\t\tR1\n7\tDry\t{start}\t{start + 2}\t{link}\tD1"


@pytest.mark.parametrize(
    ("link", "earliest"),
    [
        ("1", 4),
        ("1.0", 4),
        ("[1]", 4),
        ("React", 4),
        ("1FS+1 hr", 5),
        ("1FS + 90 mins", 5.5),
        ("1EA+0,5 Std.", 4.5),
        ("1SS+2h", 2),
        ("1SS+25%", 1),
        ("1-FS=P1D", 28),
        ("1SS;1FS+1 eday", 28),
    ],
)
def test_a_link_gives_the_earliest_start(tmp_path, link, earliest):
    assert not findings(imported(tmp_path, linked(link, earliest)).plant)
    assert findings(imported(tmp_path, linked(link, earliest - 0.25)).plant) == [
        ("start", "Dry.run", earliest - 0.25)
    ]


@pytest.mark.parametrize("kind", ["FF", "SF", "FS", "SS"])
def test_every_kind_of_link_is_proved_for_every_run(tmp_path, kind):
    """React runs from 0 to 4 or 5, and Dry for 2 or 3. No start may be late."""
    verdicts = set()
    for lag, start in itertools.product((-3, -1, 0, 1, 5), (0, 2, 3, 4, 5)):
        is_kept = {"F": 5, "S": 0}[kind[0]] + lag <= start + {"F": 2, "S": 0}[kind[1]]
        table = imported(tmp_path, linked(f"1{kind}{lag:+}h", start), overrun=1)
        assert check(parse(table.text)).verdict == ("holds" if is_kept else "violated")
        verdicts.add(is_kept)
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    ("link", "reason"),
    [("9", 'no row is called "9"'), ("1-7", 'no row is called "1-7"'), ("1FS+1 mon", '"+1 mon" is no lag')],
)
def test_a_link_that_is_not_understood_is_named(tmp_path, link, reason):
    plant = imported(tmp_path, linked(link, 0)).plant
    assert reason in plant.warnings[0].message
    assert reason in " ".join(plant.assumptions)


PLAN = """
    ID,WBS,Name,Start,Finish,Predecessors,Resource Names
    1,1,Make,0,5,,
    2,1.1,Mix,0,2,,K
    3,1.2,Heat,0,5,,L
    4,2,Made,5,5,1,
    5,3,Cure,5,7,4,
    6,4,Ship,{0},9,5,
    7,4.1,Pack,{0},9,,M
"""


def test_links_pass_through_summaries_milestones_and_unassigned_tasks(tmp_path):
    assert not findings(imported(tmp_path, PLAN.format(7)).plant)
    assert findings(imported(tmp_path, PLAN.format(6)).plant) == [("start", "Pack.run", 6)]
    assert ("start", "Cure.run", 5) in findings(imported(tmp_path, PLAN.format(7), overrun=1).plant)


def test_successors_serve_as_well(tmp_path):
    text = "ID,Name,Unit,Start,End,Successors\n1,React,K,0,4,2\n2,Dry,L,3,5,"
    assert findings(imported(tmp_path, text).plant) == [("start", "Dry.run", 3)]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Predecessor,Lag", (",", ",", "1,2")),
        ("Predecessor lag (min),Predecessor", (",", ",", "120,1")),
        ("Predecessor,Type,Lag", (",,", ",,", "1,SS,6 h")),
        ("Predecessor 1,Predecessor 2", (",", ",", "1,2")),
        ("Predecessors,Successors", (",", ",3", "1,")),
        ("Predecessors", ("", "", "1 & 2")),
    ],
)
def test_no_column_of_links_is_dropped(tmp_path, header, cells):
    text = f"ID,Unit,Start,End,{header}\n1,K,0,4,{{}}\n2,L,0,6,{{}}\n3,M,{{}},9,{{}}".format
    assert findings(imported(tmp_path, text(*cells[:2], 5, cells[2])).plant) == [("start", "row4.run", 5)]
    assert not findings(imported(tmp_path, text(*cells[:2], 6, cells[2])).plant)


def test_links_to_the_steps_of_a_batch_give_it_branches(tmp_path):
    rows = "".join(
        f"{b},1,K,{t},{t + 2},\n{b},2,L,{t},{t + 3},\n{b},3,M,{t + 3},{t + 4},1;2\n"
        for b, t in (("A", 0), ("B", 5))
    )
    plant = imported(tmp_path, f"Batch,Step,Unit,Start,End,Follows\n{rows}").plant
    assert [step.sources for step in plant.batches["B"].steps] == [(), (), ("B.1", "B.2")]
    assert not findings(plant)


def test_random_links_against_plain_comparison(tmp_path):
    chance, verdicts = random.Random(3), set()
    for _ in range(40):
        bars = [(start, start + chance.randint(1, 4)) for start in sorted(chance.sample(range(30), 5))]
        links = [
            (chance.randrange(at), chance.choice(["FS", "SS"]), chance.randrange(3)) for at in range(1, 5)
        ]
        cells = ["", *(f"{after + 1}{kind}+{lag}h" for after, kind, lag in links)]
        rows = [f"{at + 1},U{at},{start},{end},{cells[at]}" for at, (start, end) in enumerate(bars)]
        late = [
            bar[0]
            for bar, (at, kind, lag) in zip(bars[1:], links, strict=True)
            if bar[0] < bars[at][kind == "FS"] + lag
        ]
        table = imported(tmp_path, "\n".join(["ID,Unit,Start,End,Predecessors", *rows]))
        assert [time for *_, time in findings(parse(table.text))[:1]] == late[:1]
        verdicts.add(bool(late))
    assert verdicts == {True, False}


STREAM = "Batch,Step,Unit,Start,End\nA,heat,K,0,1\nA,cook,K,1,6\nA,fill,F,2,{}\nA,seal,R,7,9"


@pytest.mark.parametrize("storage", ["UIS", "NIS", "ZW"])
def test_overlapping_stages_hold_under_any_storage(tmp_path, storage):
    plant = imported(tmp_path, STREAM.format(7), overlapping=True, storage=storage).plant
    assert (findings(plant), plant.warnings) == ([], ())


def test_an_overlapping_stage_keeps_its_lag_and_the_next_waits_for_both(tmp_path):
    options = {"overlapping": True, "overrun": 1, "max_overruns": 1}
    assert findings(imported(tmp_path, STREAM.format(3), **options).plant) == [
        ("start", "A.cook", 1),
        ("start", "A.fill", 2),
    ]
    text = STREAM.format(3).replace("R,7", "R,5")
    assert findings(imported(tmp_path, text, overlapping=True).plant) == [("start", "A.seal", 5)]
