"""The plants that the chart's tests share."""

from pathlib import Path

from batchproof.grammar import load, parse
from batchproof.report.gantt.chart import Chart
from batchproof.report.gantt.stories import stories_of
from tests.checker.actuals.midweek import as_of
from tests.reference.cases import real_named_cases
from tests.reference.random_real_plants import random_real_plant

ROOT = Path(__file__).resolve().parents[3]

ODD_NAMES = ["</script><b>x", "반응기 1", "it's <!-- & {{ 7*7 }}", "]]>"]
ODD_PLANT = """
plant "</title><i>공장"
unit "</script><b>x", "반응기 1"
resource "]]>" limit 1
product "제품 <img src=x>" {
  "반응" on "</script><b>x" for 4 uses "]]>" 1
  "<svg onload=alert(1)>" on "반응기 1" for 3
}
batch "it's <!-- & {{ 7*7 }}" of "제품 <img src=x>" at 0, 5
batch "배치" of "제품 <img src=x>" at 4, 9
check "<u>never</u>": never "반응기 1".holding
"""

DATED_PLANT = """
time h
origin 2026-03-28 18:00
unit Mixer, Dryer
tank Bin from Mixer slots 2
resource power limit 0.3
tolerance any
clean Mixer for 20 min
down Dryer from 20 to 24
product P {
  mix on Mixer for 2..3 uses power 0.1
  dry on Dryer for 6..7 uses power 0.2
}
batch P1 of P at 0, 4
batch P2 of P at 3, *
"""

MIDWEEK = """
unit R, D
product A {
  react on R for 4..6
  dry on D for 3
}
batch A1 of A at 0, 6
batch A2 of A at 12, 20
"""


def midweek(now=10, **rows):
    """Unless told otherwise, A1 began late and overran, and A2 has begun early."""
    return as_of(MIDWEEK, now, **(rows or {"A1_react": (1, 8), "A1_dry": (8,), "A2_react": (9,)}))


def case(name):
    return load(ROOT / "tests" / "cases" / f"{name}.sched")


def real_plants(count):
    """The worked cases with transfers, crews, materials and calendars, then so many random ones."""
    worked = [load(each.path) for each in real_named_cases()]
    return [*worked, *(parse(random_real_plant(seed, checks=0)) for seed in range(count))]


def chart_of(result):
    return Chart(result.plant, stories_of(result), result.past)
