"""A doubt is a question where the verdict may hang on it, and can be answered either way."""

import pytest

from batchproof.grammar.errors import AdvisedError
from tests.grammar.tables.files import findings, imported, refusal, said, text_file


def all_at_once(cells):
    rows = (f"B{n}\t{cell}\t{n}\t9" for n, cell in enumerate(cells.split("|")))
    return "\n".join(["Batch\tUnit\tStart\tEnd", *rows])


def advised(folder, text, **options):
    with pytest.raises(AdvisedError) as caught:
        imported(folder, text, **options)
    return dict(value.rsplit("=", 1) for _, value in caught.value.options)


@pytest.mark.parametrize(
    ("cells", "meaning"),
    [
        *((f"R1{mark}3|R2", "R1;R2;R3") for mark in ("-", " - ", "..", " to ", " thru R", ":R", "~")),
        ("R[1-3]|R2", "R1;R2;R3"),
        ("R101-3|R102", "R101;R102;R103"),
        ("R-101-103|R-102", "R-101;R-102;R-103"),
        ("Tank A-C|Tank B", "Tank A;Tank B;Tank C"),
        ("1-3|2", "1;2;3"),
        ("R3-R1|R2", "R3;R2;R1"),
        ("all reactors|R1|R2|T1", "R1;R2"),
        ("M1|Mixer 1|Mill 1", "Mixer 1;Mill 1"),
        ("T1 to R1|R1", "T1;R1"),
        ("R1 or R2|R2", "R1;R2"),
        ("Mixer-Dryer|Mixer|Dryer", "Mixer;Dryer"),
        *((f"{cell}|R1", "R1") for cell in ("R1 with pump", "CIP R1", "R1 T1", "R1 (spare)", "R1?")),
        *((f"{cell}|R1|R2|F1", "R1;R2") for cell in ("R*", "Rx", "all reactors")),
        *((f"{cell}|R1|F1", "F1;R1") for cell in ("*", "both", "Site")),
        *((f"{cell}|Tank 1|Tank 2|F1", "Tank 1;Tank 2") for cell in ("Tanks", "Tank")),
    ],
)
def test_a_cell_that_may_name_other_units(tmp_path, cells, meaning):
    text, name = all_at_once(cells), cells.split("|")[0]
    assert advised(tmp_path, text) == {name: meaning}
    assert findings(imported(tmp_path, text, aliases={name: meaning}).plant)[0][2] == 1
    plant = imported(tmp_path, text, aliases={name: ""}).plant
    assert (findings(plant), plant.warnings) == ([], ())


@pytest.mark.parametrize(
    "other",
    ["Reactor1", "Reactor 01", "reactor_1", "Reactor No. 1", "Reactor I", "Réactor 1", "Reacter 1", "R1"],
)
def test_two_spellings(tmp_path, other):
    text = all_at_once(f"Reactor 1|{other}")
    assert advised(tmp_path, text) == {other: "Reactor 1"}
    assert findings(imported(tmp_path, text, aliases={other: "Reactor 1"}).plant) == [
        ("start", "B1.step1", 1)
    ]
    assert not findings(imported(tmp_path, text, aliases={other: ""}).plant)


@pytest.mark.parametrize(
    "cells", ["R1-3|R2-4", "R1/2|R2/3", "T1 to R1|T2 to R1", "R*|Rx|R1", "R1 (mix)|R1 (heat)", "K_1|K 1|K1"]
)
def test_names_that_are_all_in_doubt(tmp_path, cells):
    text = all_at_once(cells)
    assert findings(imported(tmp_path, text, aliases=advised(tmp_path, text)).plant)[0][2] == 1


@pytest.mark.parametrize(
    "cells", ["R1-R3|R2-R4", "R101/2|R102", "P-101A/B|P-101B", "K1|K1 (tbc)", "R1..R3|R2;T1|T1"]
)
def test_names_that_leave_no_doubt(tmp_path, cells):
    assert findings(imported(tmp_path, all_at_once(cells)).plant)[0][2] == 1


@pytest.mark.parametrize(
    "cells",
    [
        "R-101|R-102|R-103",
        "R3 to R1|R2",
        "Northeast tank|Northwest tank|LineAFiller|LineBFiller|生产线一号机组|生产线二号机组",
        "Dryer|Fryer|Packer|Picker|Pack|Baler|Boiler|Ann|Anna",
        "Line 1 Filler 2|Filler 1 Line 2|3 Axis|5 Axis|2x4 Saw|2x Extruder|1 Mixer|2 Mixer",
        "K1-2|K1-3|K7",
        "K1-1|K1-2|K2-2|K2-3",
        "Line 1|Line 10|Line 11|Line 1.1",
        "Mixer|Mixer 2|Pre-Mixer",
        "Tank 1|Buffer Tank 1|Tank cart 1|Whole milk tank",
        "P101|P101A|P101B|P101'",
        "L1/M1|L1/M2|L2/M1",
        "R1|RX1|Filter 1|Filler 1",
        "Line 1 Filler|Line 1 Capper|All-in-one",
        "10-R-101|10-R-102|20-R-101",
        "Tank 1 (500 L)|Tank 2 (500 L)",
    ],
)
def test_ordinary_names(tmp_path, cells):
    plant = imported(tmp_path, all_at_once(cells), overrun=1).plant
    assert (sorted(plant.units), plant.warnings) == (sorted(cells.split("|")), ())


@pytest.mark.parametrize(
    "cells",
    [
        *(
            "Dryer|Drier",
            "Kühler|Kuehler",
            "Homogeniser|Homogenizer",
            "Centrifuge|Centrifgue",
            "Mixer|Mixers",
        ),
        *("Mixer big|Big mixer", "Line 1|1st line", "Line 1|Line one", "Mixer|The mixer", "Mixer|Mixer CIP"),
        *("Tank 1|Tk 1", "Pasteuriser|Past.", "R-101|R-1O1", "Op 50%|Op 60%", "Op[0.5]|Op[0.6]"),
    ],
)
def test_slips_of_the_pen(tmp_path, cells):
    first, second = cells.split("|")
    assert advised(tmp_path, all_at_once(cells)) == {second: first}


def in_series(first, second, steps=("filter", "fill"), every=3):
    """Five batches take both. If they come every 3 h, both units run at once."""
    rows = (
        f"B{n},{step},{unit},{every * n + 3 * at},{every * n + 3 * at + 2}"
        for n in range(5)
        for at, (step, unit) in enumerate(zip(steps, (first, second), strict=True))
    )
    return "\n".join(["Batch,Step,Unit,Start,End", *rows])


@pytest.mark.parametrize(
    "text",
    [
        in_series("F1", "Filler 1", every=6),
        in_series("F1", "Filler 1", ("", ""), every=6),
        in_series("F1", "Filler 1", ("run", "run")),
    ],
)
def test_bars_may_show_that_alike_names_are_two_units(tmp_path, text):
    table = imported(tmp_path, text, overrun="10%")
    assert (findings(table.plant), table.plant.warnings) == ([], ())
    assert 'two units each: "F1" and "Filler 1"' in said(table)


@pytest.mark.parametrize("names", [("Line 1", "Line 1 Packer"), ("K1", "K1-2")])
def test_a_longer_name_that_mostly_runs_beside_the_shorter_gets_a_warning(tmp_path, names):
    plant = imported(tmp_path, in_series(*names)).plant
    assert (findings(plant), len(plant.warnings)) == ([], 1)


@pytest.mark.parametrize(
    ("text", "aliases"),
    [
        (in_series("M1", "M01"), {"M01": "M1"}),
        (in_series("R1", "R1 to T1"), {"R1 to T1": "R1;T1"}),
        (in_series("F1", "Filler 1") + "\nB9,fill,Fillr 1,3,4", {"Fillr 1": "Filler 1"}),
        (in_series("Reactor 1", "F1") + "\n,CIP,R1,1,2\n,CIP,R1,4,5", {"R1": "Reactor 1"}),
    ],
)
def test_doubts_that_the_bars_do_not_settle(tmp_path, text, aliases):
    assert advised(tmp_path, text) == aliases


@pytest.mark.parametrize("name", ["A+B", "A & B", "B/A", "B+rework"])
def test_a_batch_that_may_be_a_blend(tmp_path, name):
    text = f"Batch,Step,Unit,Start,End\nA,mix,M,0,2\nB,mix,M,2,5\n{name},blend,T,4,6"
    for aliases in ({}, {name: "A;B"}):
        assert "rows 3 and 4 would share batch B" in refusal(tmp_path, text, aliases=aliases)
    assert not findings(imported(tmp_path, text, aliases={name: ""}).plant)


def test_a_blend_with_links_as_advised(tmp_path):
    text = "ID,Batch,Step,Unit,Start,End,Predecessors\n1,A,mix,M,0,2,\n2,B,mix,M,2,5,\n3,A,blend,T,4,6,1;2"
    assert [finding[1:] for finding in findings(imported(tmp_path, text).plant)] == [("A.blend", 4)]


@pytest.mark.parametrize("name", ["Batch 47", "47 cont."])
def test_words_around_a_batch(tmp_path, name):
    assert advised(tmp_path, f"Batch,Step,Unit,Start,End\n47,mix,M,0,4\n{name},dry,D,3,5") == {name: "47"}


@pytest.mark.parametrize("two", ["2x Operator", "Operator x2", "K;2 x Operator", "K & 2x Operator"])
def test_a_count_of_a_resource(tmp_path, two):
    text = all_at_once(f"{two}|Operator")
    assert advised(tmp_path, text) == {"Operator": "2"}
    assert findings(imported(tmp_path, text, pools={"Operator": 2}).plant) == [("resource", "Operator", 1)]
    assert not findings(imported(tmp_path, text, pools={"Operator": 3}).plant)


def test_counts_in_the_singular_and_the_plural(tmp_path):
    text = "Unit,Crew,Start,End\nM,2 operators,0,4\nF,1 operator,1,5"
    table = imported(tmp_path, text, columns={"resource": "Crew"}, pools={"operator": 2})
    assert findings(table.plant) == [("resource", "operator", 1)]


def test_a_pool_spelt_another_way(tmp_path):
    assert advised(tmp_path, all_at_once("Drier|Dryer|Dryer"), pools={"Dryer": 2}) == {"Drier": "Dryer"}


def test_a_strength_in_a_units_name_is_no_share(tmp_path):
    text = all_at_once("NaOH tank (50%)|NaOH tank (50%)")
    assert findings(imported(tmp_path, text).plant) == [("start", "B1.step1", 1)]
    assert not findings(imported(tmp_path, text.replace("Unit", "Resource")).plant)
    assert findings(imported(tmp_path, all_at_once("K;Op (60%)|L;Op (50%)")).plant) == [("resource", "Op", 1)]


SITE = "unit R1, F1\nclean R1 for 1\nproduct P { react on R1 for 3\n filter on F1 for 1 }"


def test_a_unit_that_the_site_spells_another_way(tmp_path):
    text = "Batch,Unit,Start,End\nA,Reactor 1,0,3\nA,Filter 1,3,4"
    site = text_file(tmp_path, SITE, "site.sched")
    assert advised(tmp_path, text, plant=site) == {"Reactor 1": "R1", "Filter 1": "F1"}


def test_recipes_give_the_units_of_a_table_that_names_only_steps(tmp_path):
    text = "Batch,React start,React end,Filter start,Filter end\nA,0,3,3,4\nB,3,6,6,7"
    table = imported(tmp_path, text, plant=text_file(tmp_path, SITE, "site.sched"))
    assert findings(table.plant)[0] == ("start", "B.react", 3)


IN_TURN = "Batch,Unit,Start,End\nA,R1,0,4\nB,R01,4,6"


@pytest.mark.parametrize(
    ("text", "options"),
    [(IN_TURN, {}), (f"{IN_TURN}\nC,R1,3,5", {}), (all_at_once("R1|R01"), {"as_is": True})],
)
def test_a_doubt_that_cannot_turn_the_verdict_is_a_warning(tmp_path, text, options):
    assert '"R01" and "R1" are taken for two units;' in said(imported(tmp_path, text, **options))


def test_bars_in_turn_may_meet_under_stricter_rules(tmp_path):
    site = text_file(tmp_path, "overrun 1", "site.sched")
    for options in ({"overrun": 1}, {"storage": "NIS"}, {"plant": site}):
        assert advised(tmp_path, IN_TURN, **options) == {"R01": "R1"}


def test_two_spellings_of_a_batch(tmp_path):
    text = "Batch,Step,Unit,Start,End\nB-1,{},K,0,4\nB1,{},L,{},6".format
    assert advised(tmp_path, text("mix", "dry", 2)) == advised(tmp_path, text(2, 1, 5)) == {"B1": "B-1"}
    assert findings(imported(tmp_path, text("mix", "dry", 2), aliases={"B1": "B-1"}).plant)
    for harmless in (text("mix", "dry", 4), text("mix", "mix", 2)):
        assert "are taken for two batches" in said(imported(tmp_path, harmless))


@pytest.mark.parametrize("cells", [("Crew A", "Crew-A"), ("1", "01")])
def test_two_spellings_of_a_resource(tmp_path, cells):
    text, columns = "Unit,Tool,Start,End\nK,{},0,4\nL,{},3,6".format(*cells), {"resource": "Tool"}
    aliases = advised(tmp_path, text, columns=columns)
    assert findings(imported(tmp_path, text, columns=columns, aliases=aliases).plant)[0][0] == "resource"


def test_aliases_that_cannot_be_meant(tmp_path):
    assert "stand for each other" in refusal(tmp_path, IN_TURN, aliases={"R1": "R01", "R01": "R1"})
    assert 'the table has no name "R7"' in said(imported(tmp_path, IN_TURN, aliases={"R7": "R1"}))


@pytest.mark.parametrize("header", ["Second unit", "Unit 2", "Receiving tank", "Destination", "Pump"])
def test_a_second_column_of_units(tmp_path, header):
    text = f"Batch,Unit,{header},Start,End\nA,R1,t1,0,4\nC,R1,,4,5\nB,T1,,{{}},5".format
    assert advised(tmp_path, text(3)) == {"resource": header}
    assert findings(imported(tmp_path, text(3), columns={"resource": header}).plant) == [
        ("start", "B.step1", 3)
    ]
    assert not imported(tmp_path, text(3), columns={"resource": ""}).plant.warnings
    assert "is not checked; if a bar takes that too" in said(imported(tmp_path, text(4)))


def test_two_more_columns_of_units(tmp_path):
    text = "Unit,Second unit,Third unit,Start,End\nK,Cart,P1,0,4\nL,Cart,P2,4,6\nM,Bin,P2,5,7"
    table = imported(tmp_path, text, columns=advised(tmp_path, text))
    assert findings(table.plant) == [("resource", "P2", 5)]


@pytest.mark.parametrize("header", ["Room", "Unit", "Line", "Next machine", "Machine type", "Business unit"])
def test_a_column_that_names_nothing_more_that_a_bar_takes(tmp_path, header):
    assert not imported(tmp_path, f"Machine,{header},Start,End\nK,H1,0,4\nL,H1,2,6").plant.warnings
