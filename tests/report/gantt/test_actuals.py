"""The past and the line at now: on the page in a real browser, and in the still."""

import os
from xml.etree import ElementTree

import pytest

from batchproof import check, margin, risk, simulate
from batchproof.grammar import parse
from batchproof.report.gantt import to_html, to_svg
from batchproof.report.gantt.margin_page import margin_html
from batchproof.report.risk.page import risk_html
from tests.checker.actuals.midweek import untidy
from tests.reference.random_plants import random_plant
from tests.reference.random_real_plants import random_real_plant
from tests.report.gantt.plants import MIDWEEK, chart_of, midweek
from tests.report.gantt.test_page import bar, centre, now, pick, states, story

SCALE = int(os.environ.get("BATCHPROOF_WEEKS", "1"))


def tip(page, step, kind="running"):
    page.mouse.move(*centre(bar(page, step, kind)))
    terms = page.locator("#tip dt").all_text_contents()
    return dict(zip(terms, page.locator("#tip dd").all_text_contents(), strict=True))


def edges(page, step, kind):
    rect = bar(page, step, kind)
    left = float(rect.get_attribute("x"))
    return left, left + float(rect.get_attribute("width"))


def line(page):
    return float(page.locator("#plot .now-line").get_attribute("x1"))


def test_the_past_is_drawn_as_it_was_against_the_plan():
    chart = chart_of(check(midweek()))
    bars = {(each.task.name, each.kind): each.span[1:] for each in chart.bars(chart.opening)}
    assert [bars["A1.react", kind] for kind in ("plan", "running", "overrun")] == [(0, 4), (1, 5), (5, 8)]
    assert [bars["A1.dry", kind] for kind in ("plan", "running")] == [(6, 9), (8, 11)]
    assert [bars["A2.react", kind] for kind in ("plan", "running")] == [(12, 16), (9, 13)]


def test_the_line_is_at_now_at_any_zoom_and_its_tag_points_the_way(open_html):
    page = open_html(to_html(check(midweek())))
    assert page.inner_text("#verdict") == "holds from now on"
    assert now(page) == "At 10 h"
    for _ in range(3):
        start, end = edges(page, "A2.react", "running")
        if start > 0:
            assert line(page) == pytest.approx(start + (end - start) / 4)
        strips = page.locator("#plot .actual").evaluate("(path) => path.getBBox().x + path.getBBox().width")
        assert strips == pytest.approx(line(page), abs=0.01)
        assert page.text_content(".now-text") == "now, 10 h"
        page.keyboard.press("+")
    for key, text in (("End", "← now, 10 h"), ("Home", "now, 10 h →"), ("n", "now, 10 h")):
        page.keyboard.press(key)
        assert page.text_content(".now-text") == text
    assert now(page) == "At 10 h"


def test_a_tip_tells_what_was_from_what_may_be(open_html):
    page = open_html(to_html(check(midweek())))
    finished, running = tip(page, "A1.react"), tip(page, "A2.react")
    assert (finished["started"], finished["finished"]) == ("1 h, 1 h late", "8 h")
    assert finished["took"] == "7 h, 3 h over nominal (allowed: 4 h to 6 h)"
    assert "in any run" not in finished
    assert (running["started"], running["so far"]) == ("9 h, 3 h early", "1 h")
    assert running["takes"] == "4 h (still possible: 4 h to 6 h)"
    assert tip(page, "A2.dry")["starts"] == "20 h"
    page.mouse.click(
        page.locator("#plot").bounding_box()["x"] + edges(page, "A2.react", "plan")[0],
        centre(bar(page, "A2.react"))[1],
    )
    assert page.inner_text("#events") == "At 12 h: nothing starts or ends."


def test_a_step_that_overruns_has_what_is_left_of_its_range_and_then_no_end(open_html):
    page = open_html(to_html(check(midweek(4, A1_react=(0,)))))
    assert tip(page, "A1.react")["takes"] == "5 h, 1 h over nominal (still possible: 5 h to 6 h)"
    page = open_html(to_html(check(midweek(8, A1_react=(0,)))))
    assert states(page)["R"].startswith("A1 overrunning react with no known end")
    assert tip(page, "A1.react")["finishes"] == "not known: it is past its range (allowed: 4 h to 6 h)"


def test_each_mishap_is_marked_listed_and_printed(open_html):
    result = check(midweek())
    page = open_html(to_html(result))
    assert page.locator("#plot .mishap").count() == len(result.past) == 3
    page.click("#mishaps")
    assert result.past[-1].message in story(page)
    for mishap in result.past:
        pick(page, mishap.message)
        assert now(page) == f"At {mishap.time} h"
    page.emulate_media(media="print")
    page.wait_for_selector("body.printing")
    assert all(mishap.message in page.inner_text("#footnotes") for mishap in result.past)
    assert edges(page, "A1.dry", "running")[0] < line(page) < edges(page, "A1.dry", "running")[1]


@pytest.mark.parametrize(
    ("page_of", "grey"),
    [
        (lambda plant: margin_html(margin(plant)), {"A1.react"}),
        (lambda plant: risk_html(risk(plant, runs=50)), {"A1.react", "A1.dry", "A2.react"}),
    ],
)
def test_a_heat_map_leaves_grey_what_is_settled(open_html, page_of, grey):
    page = open_html(page_of(midweek()))
    plain = page.locator("#plot rect.running.plain").evaluate_all("(all) => all.map((e) => e.dataset.step)")
    assert set(plain) == grey
    assert "not worked out" not in page.inner_text("#legend")
    assert page.inner_text("#mishaps") == "3 mishaps in the past"


def test_the_still_has_the_line_and_the_mishaps():
    result = simulate(midweek())
    picture = ElementTree.fromstring(to_svg(result))
    (group,) = (each for each in picture.iterfind("{*}g") if each.findtext("{*}title") == "A2.react")
    start, width = (float(group.find("{*}rect").get(name)) for name in ("x", "width"))
    path = picture.find("{*}path[@class='now-line']").get("d")
    assert float(path[1:].split()[0]) == pytest.approx(start + width / 4, abs=0.2)
    assert len(picture.findall("{*}path[@class='mishap']")) == 3
    assert all(mishap.message in "".join(picture.itertext()) for mishap in result.past)


def test_now_is_in_the_chart_even_after_the_last_step(open_html):
    plant = midweek(90, A1_react=(0, 4), A1_dry=(6, 9), A2_react=(12, 16), A2_dry=(20, 23))
    page = open_html(to_html(check(plant)))
    assert edges(page, "A2.dry", "running")[1] < line(page) < page.locator("#plot").bounding_box()["width"]


def test_a_plant_without_actuals_has_none_of_it(open_html):
    page = open_html(to_html(check(parse(MIDWEEK))))
    assert page.locator("#as-of, .now-line, .bygone, #plot .actual").count() == 0
    assert "now-line" not in to_svg(check(parse(MIDWEEK)))


@pytest.mark.parametrize("seed", range(10 * SCALE))
def test_an_untidy_week_is_drawn_as_its_actuals_say(open_html, seed):
    plant = untidy((random_real_plant if seed % 3 else random_plant)(seed), seed)
    result = (check if seed % 2 else simulate)(plant)
    chart = chart_of(result)
    starts = {(each.task.name, each.span.start) for each in chart.bars(chart.opening) if each.task}
    assert all((name, each.start / plant.tick) in starts for name, each in plant.actuals.steps.items())
    assert "Now: " in str(result)
    assert ElementTree.fromstring(to_svg(result)).find("{*}text[@class='now-text']") is not None
    page = open_html(to_html(result))
    page.evaluate("document.querySelectorAll('#list button').forEach((each) => each.click())")
    assert page.locator("#stories .verdict", has_text="past:").count() == len(result.past)
