"""The SVG still."""

from xml.etree import ElementTree

import pytest

from batchproof.checker import check, simulate
from batchproof.grammar import load, parse
from batchproof.report.gantt import to_html, to_svg
from tests.reference.random_plants import random_plant
from tests.report.gantt.plants import DATED_PLANT, ODD_NAMES, ODD_PLANT, ROOT, case


def drawn(svg, style):
    return [each for each in ElementTree.fromstring(svg).iter() if style in each.get("class", "").split()]


def texts(svg, style):
    return ["".join(each.itertext()) for each in drawn(svg, style)]


def test_the_picture_in_the_readme_is_current():
    picture = (ROOT / "docs/images/sauce-plant.svg").read_text(encoding="utf-8")
    assert picture == to_svg(simulate(load(ROOT / "examples/sauce-plant.sched"), {"T1.cook": 90})), (
        "run: batchproof simulate examples/sauce-plant.sched --duration T1.cook=90"
        " --svg docs/images/sauce-plant.svg"
    )


def test_bars_stand_at_their_times_on_the_axis():
    svg = to_svg(check(case("steam-peak")))
    x = {int(each.text): float(each.get("x")) for each in drawn(svg, "tick")}

    def spans(style):
        bars = [each for each in drawn(svg, style) if "plain" not in each.get("class")]
        return [
            end
            for each in bars
            for end in (float(each.get("x")), float(each.get("x")) + float(each.get("width")))
        ]

    assert spans("running")[:4] == pytest.approx([x[0], x[3], x[3], x[6]], abs=0.2)
    assert spans("overrun") == pytest.approx([x[3], x[4]], abs=0.2)
    assert "limit 10" in texts(svg, "note")
    assert len(drawn(svg, "excess")) == 1


def test_names_appear_as_typed():
    svg = to_svg(check(parse(ODD_PLANT)))
    assert texts(svg, "name") == [ODD_NAMES[0], ODD_NAMES[1], ODD_NAMES[3]]
    assert f"{ODD_NAMES[2]} 반응" in texts(svg, "label")
    tags = {each.tag.partition("}")[2] for each in ElementTree.fromstring(svg).iter()}
    assert not tags & {"b", "script", "img", "image", "a"}


def test_a_what_if_says_which_run_it_is():
    svg = to_svg(simulate(case("steam-peak"), {"A1.s1": 4.25}))
    assert any("A1.s1 takes 4.25 h, where the plant allows" in line for line in texts(svg, "line"))


def test_the_axis_has_dates_and_survives_the_end_of_the_calendar():
    assert texts(to_svg(simulate(parse(DATED_PLANT))), "heading") == ["Sat 2026-03-28", "Sun 2026-03-29"]
    svg = to_svg(simulate(parse(DATED_PLANT.replace("2026-03-28", "9999-12-31"))))
    assert "time, h" in texts(svg, "note")


def test_any_result_gives_well_formed_finite_svg():
    for seed in range(40):
        plant = parse(random_plant(seed))
        for result in (check(plant), simulate(plant)):
            svg = to_svg(result)
            assert texts(svg, "headline")[0].startswith(f"{result.verdict}: ")
            numbers = " ".join(
                value for each in ElementTree.fromstring(svg).iter() for value in each.attrib.values()
            )
            assert "inf" not in numbers and "nan" not in numbers


def test_the_page_draws_the_same_bars(open_html):
    read = """(root) => [...root.querySelectorAll("rect")]
        .filter((each) => each.matches(".plan, .running, .overrun, .holding, .stored, .cleaning, .down"))
        .filter((each) => !each.closest("[transform]")).map((each) => each.classList.value.trim()).sort()"""
    for result in (simulate(parse(DATED_PLANT), {"P1.mix": 3}), check(case("three-stage-error"))):
        on_page = open_html(to_html(result)).locator("#plot").evaluate(read)
        assert len(on_page) > 10
        assert open_html(to_svg(result)).locator("svg").evaluate(read) == on_page
