"""Pages of plants with transfers, branches, crews, materials and calendars, in a real browser."""

import random
import re
from collections import Counter
from fractions import Fraction

from batchproof.checker import check, simulate
from batchproof.grammar import load, parse
from batchproof.report.gantt import to_html, to_svg
from batchproof.report.run.bars import KINDS
from tests.reference.explicit import play, random_durations
from tests.report.gantt.expected import amount_at, crew_at, unit_at
from tests.report.gantt.plants import ROOT, case, real_plants
from tests.report.gantt.test_page import READ_ROWS, bar, centre, now, pick, states

WALK = f"""() => {{
    const press = (key) => dispatchEvent(new KeyboardEvent("keydown", {{ key }}));
    const [seen, time] = [{{}}, () => document.getElementById("now").textContent.split(" ")[1]];
    for (press("Home"); !(time() in seen); press("ArrowRight")) seen[time()] = ({READ_ROWS})();
    return seen;
}}"""
SHAPES = """(root, kinds) => [...root.querySelectorAll("rect, path.fork")]
    .filter((each) => [...kinds, "fork"].includes(each.classList[0]) && !each.closest("[transform]"))
    .map((each) => each.classList.value.trim()).sort()"""
WORDS = {
    "running": r"\S+ (over)?running",
    "paused": r"\S+ paused",
    "transfer": r"\S+ emptying into",
    "holding": r"\S+ holding",
    "blocked": r"\S+ waiting for room",
    "dirty": "dirty",
    "cleaning": "cleaning",
    "idle": "idle|down|closed",
}
ODD = """
unit U
resource "<b>crew" limit 2
calendar "</script>" 0..4 every 6
material "<img src=x>" capacity 5 kg
deliver "<img src=x>" 1 kg at 1
product P {
  "<i>" on nothing for 5 with "<b>crew" works in "</script>" then UIS
  pack on U for 1 gives "<img src=x>" 2 kg
}
batch P1 of P starts 0
"""


def tip(page, place):
    page.mouse.move(*place)
    return " ".join(page.locator("#tip").inner_text().split())


def test_the_readout_and_the_still_agree_with_the_reference(open_html):
    rng, seen = random.Random(3), Counter()
    plants = real_plants(10)
    for plant in (*plants[:-10:5], *plants[-10:]):
        durations = random_durations(plant, rng)
        run, result = play(plant, durations), simulate(plant, durations)
        page = open_html(to_html(result))
        for time, rows in page.evaluate(WALK).items():
            tick = int(Fraction(time) / plant.tick)
            state = run.states[min(tick, len(run.states) - 1)]
            for unit in plant.units:
                kinds = unit_at(run.order, state, unit)
                assert re.match("|".join(WORDS[kind] for kind in kinds), dict(rows)[unit]), (unit, time)
                seen.update(kinds)
            for kind, names in (("resource", plant.resources), ("material", plant.materials)):
                for name, text in (row for row in rows if row[0] in names):
                    assert Fraction(text.split()[0]) == amount_at(run.order, state, kind, name)
                    seen[kind] += 1
            for crew in (name for name in plant.resources if run.order.served.get(name)):
                busy = [text for name, text in rows if name == f"{crew} crew" and text != "free"]
                assert len(busy) == len(crew_at(run.order, state, crew))
                seen["crew"] += len(busy)
        if page.locator("#fit").get_attribute("aria-disabled") == "true" and len(run.states) < 50:
            on_page = page.locator("#plot").evaluate(SHAPES, list(KINDS))
            assert open_html(to_svg(result)).locator("svg").evaluate(SHAPES, list(KINDS)) == on_page
            seen["still"] += 1
    assert set(seen) == {*WORDS, "resource", "material", "crew", "still"}
    assert seen["still"] > 8


def test_another_run_moves_the_shipment_and_the_stock(open_html):
    page = open_html(to_html(check(case("real/shipment-and-delivery"))))
    pick(page, "Cheese runs short")
    assert states(page)["Cheese"] == "0 1 of Cheese is to be shipped"
    assert states(page)["Milk"] == "15 of 10 no room for 5"
    assert "shipment 1 of Cheese: due at 4 h, leaves at 5 h" in tip(
        page, centre(page.locator("#plot .shipment").last)
    )
    pick(page, "The schedule")
    page.keyboard.press("ArrowRight")
    assert (now(page), states(page)["Cheese"], states(page)["Milk"]) == ("At 4 h", "0", "10 of 10")
    assert "10 of Milk is delivered; 1 of Cheese is shipped" in page.locator("#events").inner_text()


def test_tips_tell_of_splits_pauses_and_turns(open_html):
    page = open_html(to_html(simulate(case("real/split-blocks-until-both"))))
    assert "splits into left on D1, right on D2" in tip(page, centre(bar(page, "A1.react")))
    assert page.locator("#plot .route").get_attribute("d").count("M") == 2

    page = open_html(to_html(simulate(case("real/paused-uses-nothing"))))
    assert "takes 5 h paused for 4 h besides works in Day" in tip(
        page, centre(bar(page, "A1.grind", "paused"))
    )
    assert tip(page, centre(page.locator("#plot .closed").last)) == "Day is closed from 4 h to 8 h"

    page = open_html(to_html(simulate(case("real/one-cleaning-crew"))))
    assert tip(page, centre(page.locator("#plot .dirty"))) == (
        "Cleaning of U2 after A2.run dirty from 4 h begins 6 h ends 8 h turn #2 with crew"
    )


def test_the_legend_names_only_what_the_run_has(open_html):
    page = open_html(to_html(simulate(case("real/transfer-holds-both"))))
    keys = page.locator("#legend [data-kind]:visible").all_inner_texts()
    assert keys == [
        "running",
        "emptied by a transfer",
        "as planned",
        "split, merge or transfer",
        "missed start",
        "finding",
    ]


def test_a_plan_that_holds_gives_each_stock_its_band(open_html):
    page = open_html(to_html(check(load(ROOT / "examples" / "dairy.sched"))))
    assert page.locator("#plot .spread").count() == 5
    while not now(page).startswith("At 10 h"):
        page.keyboard.press("ArrowRight")
    assert states(page)["Cream"] == "2 t of 16 t 0 t to 2 t in any run"


def test_names_of_crews_calendars_and_materials_stay_text(open_html):
    page = open_html(to_html(simulate(parse(ODD))))
    assert list(states(page)) == [
        "U",
        "<i> no unit",
        "</script> hours",
        "<b>crew crew",
        "<img src=x>",
        "<b>crew",
    ]
    assert "with <b>crew 1" in tip(page, centre(bar(page, "P1.<i>")))
    assert page.locator("#board img, #board i, #tip i").count() == 0
