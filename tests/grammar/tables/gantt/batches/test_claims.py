import pytest

from tests.grammar.tables.files import findings, imported, refusal, said, steps_of, text_file


@pytest.mark.parametrize(
    "cell",
    [
        "Tank;Pump",
        "Pump;Tank",
        "Tank + Pump",
        "Tank and Pump",
        '"Tank, Pump"',
        "Tank & pump",
        "Tank/Pump",
        "Tank -> Pump",
        "Tank → Pump",
        '"Tank\nPump"',
    ],
)
def test_a_delay_reaches_every_unit_of_a_bar(tmp_path, cell):
    text = f"Batch,Step,Unit,Start,End\nA,mix,Mixer,0,2\nA,move,{cell},2,3\nB,move,Pump,3,4"
    assert findings(imported(tmp_path, text, overrun=1, tolerance=1).plant) == [("start", "B.move", 4)]


@pytest.mark.parametrize("joiner", [";", "/", " + "])
def test_the_order_of_units_in_a_cell_does_not_matter(tmp_path, joiner):
    text = f"Batch,Product,Unit,Start,End\nA,P,Tank{joiner}Pump,0,2\nB,P,Pump{joiner}Tank,1,3"
    plant = imported(tmp_path, text).plant
    assert [step.units for step in steps_of(plant)] == [("Tank", "Pump")] * 2
    assert findings(plant) == [("start", "B.step1", 1)]


@pytest.mark.parametrize("cell", ["Tank 1 & 2", "Tank 1/2", "Tank 3+1+2", "Tank 2 and 3"])
def test_a_list_may_leave_out_the_name_before_a_number(tmp_path, cell):
    plant = imported(tmp_path, f"Batch,Unit,Start,End\nA,{cell},0,4\nB,Tank 2,3,5").plant
    assert findings(plant) == [("start", "B.step1", 3)]
    assert all(unit.startswith("Tank ") for unit in plant.units)


def test_a_step_with_a_row_for_each_of_its_units(tmp_path):
    table = imported(tmp_path, "Batch,Step,Unit,Start,End\nA,move,Tank,0,2\nA,move,Pump,0,2")
    assert [step.units for step in steps_of(table.plant)] == [("Tank", "Pump")]
    assert "one bar on several units (row 3)" in said(table)


def test_a_name_with_a_comma_is_one_name_in_a_list_and_alone(tmp_path):
    text = "Resource Names\tStart\tEnd\nLee, A[60%]\t0\t2\nLee, B;Lee, A[60%]\t0\t2"
    assert findings(imported(tmp_path, text).plant) == [("resource", "Lee, A", 0)]


def test_a_pool_beside_another_unit(tmp_path):
    text = "Resources,Start,End\nOven;Cart1,0,2\nOven;Cart2,1,3"
    plant = imported(tmp_path, text, pools={"Oven": 2}).plant
    assert [step.units for step in steps_of(plant)] == [("Oven_1", "Cart1"), ("Oven_2", "Cart2")]


@pytest.mark.parametrize(
    ("cells", "is_over"),
    [
        (["R1;Ann[50%]", "F1;Ann[50%]"], False),
        (["R1;Ann[50%]", "F1;Ann[60%]"], True),
        (["R1;Ann[50%]", "F1;Ann"], True),
        (["Ann[50%]", "ann (50 %)"], False),
        (["R1;Ann[12,5%]", "F1;Ann[87,5%]"], False),
        (["Jo Ann[10%];Ann[60%]", "F1;Ann[50%]"], True),
    ],
)
@pytest.mark.parametrize("header", ["Resource Names", "Unit"])
def test_shares_of_a_resource_add_up(tmp_path, header, cells, is_over):
    text = "\n".join([f"{header}\tStart\tEnd", *(f"{cell}\t0\t4" for cell in cells)])
    assert findings(imported(tmp_path, text).plant) == [("resource", "Ann", 0)] * is_over


def test_a_share_of_more_than_one_needs_their_number(tmp_path):
    text = "Resource Names,Start,End\nR1;Fitters[200%],0,4\nF1;Fitters,0,4"
    assert "--pool Fitters=2" in refusal(tmp_path, text)
    assert findings(imported(tmp_path, text, pools={"Fitters": 2}).plant) == [("resource", "Fitters", 0)]
    assert not findings(imported(tmp_path, text, pools={"Fitters": 3}).plant)
    site = text_file(tmp_path, "unit R1, F1\nresource Fitters limit 3", "site.sched")
    assert not findings(imported(tmp_path, text, plant=site).plant)


SETUPS = "Order,Product,Unit,Setup (min),Start,End\nA,P,K,30,0,2\nB,Q,K,{},2.5,4\nB,Q,L,120,4,5"


def test_a_setup_needs_the_unit_but_not_the_batch(tmp_path):
    def found(minutes, **options):
        table = imported(
            tmp_path, SETUPS.format(minutes), columns={"setup": "Setup (min)"}, time_unit="h", **options
        )
        return findings(table.plant)

    assert not found(30) + found(30, storage="ZW") + found(45, tolerance="15min")
    assert found(45)[0] == ("start", "B.setup", 1.75)
    site = text_file(tmp_path, "unit K, L\nclean K from Q to P for 1", "site.sched")
    assert (found(30, plant=site), found(45, plant=site)) == ([], [("down", "A.step1", 1.75)])


def test_a_batch_waits_in_its_unit_for_a_setup_there(tmp_path):
    text = "Batch,Unit,Setup,Start,End\nA,K,0,0,2\nA,K,1,3,4"
    assert not findings(imported(tmp_path, text, columns={"setup": "Setup"}, storage="NIS").plant)


@pytest.mark.parametrize(
    ("header", "cell", "option"),
    [
        ("Setup (min)", "20", "--column 'setup=Setup (min)'"),
        ("Setup start", "1", "--column 'start=Setup start'"),
    ],
)
def test_a_column_of_setups_draws_a_warning_with_its_option(tmp_path, header, cell, option):
    assert option in imported(tmp_path, f"Unit,{header},Start,End\nK,{cell},2,3").plant.warnings[0].hint
