"""Holds the manual to its conventions: timings on one page, no bare jargon, and true quotations."""

import re

import pytest

from tests.test_docs import BLOCK, PAGES, ROOT

# Times in a plant are seconds or longer, so milliseconds, like processors, mean a measurement.
TIMING = re.compile(r"\d ?[mµ]s\b|\bCPU (?:time|seconds)|\bof CPU\b|\bprocessor (?:time|seconds)|\bEPYC\b")
SPELLED_OUT = {
    "BDD": "binary decision diagram",
    "CTL": "computation tree logic",
    "MPC": "model predictive control",
    "RGA": "relative gain array",
    "SIMC": "simple internal model control",
    "SMT": "satisfiability modulo theories",
}


def prose(page):
    return " ".join(BLOCK.sub("", page.read_text(encoding="utf-8")).split())


def test_only_the_page_on_performance_has_timings():
    assert [page.name for page in PAGES if TIMING.search(prose(page))] == ["performance.md"]


@pytest.mark.parametrize(("short", "long"), SPELLED_OUT.items())
def test_an_abbreviation_is_spelled_out_on_each_page_that_uses_it(short, long):
    users = [page for page in PAGES if re.search(rf"\b{short}s?\b", prose(page))]
    assert [page.name for page in users if long not in prose(page).lower()] == []


def test_the_readme_quotes_lines_of_its_example():
    blocks = BLOCK.findall((ROOT / "README.md").read_text(encoding="utf-8"))
    (quoted,) = (block.splitlines() for language, _, block in blocks if language == "text")
    lines = (ROOT / "examples" / "sauce-plant.sched").read_text(encoding="utf-8").splitlines()
    assert [line for line in quoted if line not in lines] == []
