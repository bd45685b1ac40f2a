"""The chart in plain characters that comes with a finding."""

from fractions import Fraction

import pytest

from batchproof.checker import check
from batchproof.checker.simulation import run_of
from batchproof.grammar import parse
from batchproof.report.schedule.text_chart import text_chart
from tests.report.gantt.plants import case, midweek, real_plants


def chart(result):
    """Its lines but for the axis."""
    paragraph = next(each for each in str(result).split("\n\n") if " ^ " in each)
    return [line[2:] for line in paragraph.splitlines()[1:]]


@pytest.mark.parametrize(
    ("name", "lines"),
    [
        (
            "transfer-holds-both",
            [
                "R1 |A1============>R2>>|A2============>R2>>",
                "R2                |A1==|A1=======     |A2==|A2=======",
            ],
        ),
        (
            "one-cleaning-crew",
            [
                "U2   |A2=================**********//////////|A4=================",
                "crew                     |1 U1/////|2 U2/////",
            ],
        ),
        (
            "pauses-overnight",
            [
                "U1                 |A1============....................|A1============|B1====",
                "Day                               --------------------",
            ],
        ),
        (
            "no-room",
            [
                "Kettle |B1============|B2============###############|B3============",
                "Syrup  |0             |100           |200###########|100      |0   |100 |0      of 150",
            ],
        ),
        ("split-blocks-until-both", ["   A2.react splits into left on D1 and right on D2"]),
    ],
)
def test_the_worked_cases(name, lines):
    assert [line for line in chart(check(case(f"real/{name}"))) if line in lines] == lines


def test_a_resource_that_cleanings_use_has_a_row():
    water = next(line for line in chart(check(case("real/cleaning-uses-water"))) if line.startswith("water"))
    assert water.split() == ["water", "|0", "|10!!!!!!!|0", "of", "8"]


def test_a_unit_that_a_failed_check_names_is_shown_among_many():
    units = [f"U{number}" for number in range(12)]
    steps = "\n".join(f" s{unit} on {unit} for 1" for unit in units)
    plan = f"unit {', '.join(units)}\nproduct P {{\n{steps}\n}}\nbatch P1 of P starts 0\n"
    text = plan + 'check "c": never U11.running'
    assert [line.split()[0] for line in chart(check(parse(text)))[:8]] == [*units[:7], "U11"]


def test_the_key_explains_every_fill_of_any_plant():
    seen = set()
    for plant in real_plants(60):
        drawing, _, key = "\n".join(
            text_chart(run_of(plant, {}), Fraction(2), (), (), colour=False)
        ).partition("^")
        rows = drawing.splitlines()[1:]
        fills = {fill for row in rows for fill in "=+>~#:*/" if fill in row.partition(" ")[2]}
        assert fills <= set(key.split())
        seen |= fills
    assert seen == set("=>~#:*/")


def test_now_is_marked_over_its_cell_or_at_the_edge():
    def lines(now, time):
        plant = midweek(now, A1_react=(1, 8), A1_dry=(8, 11))
        return text_chart(run_of(plant, {}), Fraction(time), (), (), colour=False)

    _, mark, reactor, *_ = lines(12, 12)
    assert mark.strip() == "v now, 12 h"
    assert mark.index("v") == reactor.index("|A2")
    assert "=+" in reactor[: reactor.index("|A2")]
    assert lines(12, 200)[1].strip() == "< now, 12 h"
    assert lines(200, 12)[1].strip() == "now, 200 h >"
