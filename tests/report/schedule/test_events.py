"""What `simulate` tells of a run, and the orders that it shows."""

import re
from fractions import Fraction

from batchproof.checker import check, simulate
from batchproof.grammar import parse
from batchproof.report.schedule.as_json import as_json
from batchproof.report.schedule.events import event_lines
from tests.reference.explicit import play
from tests.reference.jobs import Cleaning, Task
from tests.reference.random_real_plants import random_real_plant
from tests.reference.turns import drawn, supplied
from tests.report.gantt.plants import midweek

PLANT = """
calendar Days 0..6 every 8
unit K, L
unit Line works in Days
resource Skid limit 1
material Milk
material Cups capacity 2 t
deliver Milk 5 t at 1
ship Cups 2 t at 9
ship Cups 2 t at 16
clean K for 1 with Skid
product P size 2 t {
  cook on K for 1 takes Milk 100%
  drop to L for 1
  fill on Line for 4 gives Cups 100% with Skid
}
batch A of P at 0, *, *
batch B of P at 4, *, *
tolerance any
"""
EVENTS = """\
 0 h  K     A waits for Milk to start "cook"
 1 h  Milk  5 t is delivered (stock 5 t)
      K     A starts "cook", 1 h late, drawing 2 t of Milk (stock 3 t)
 2 h  K     A finishes "cook"
      L     A starts "drop", a transfer from K
 3 h  L     A finishes "drop", leaving K empty
      Line  A starts "fill", with Skid
      K     is dirty, and waits for Skid
 6 h  Line  A pauses "fill"
 8 h  Line  A resumes "fill"
 9 h  Line  A finishes "fill" and is done, giving 2 t of Cups (stock 2 t)
      K     cleaning begins, with Skid
      Cups  2 t is shipped (stock 0 t)
10 h  K     is clean
      K     B starts "cook", 6 h late, drawing 2 t of Milk (stock 1 t)
11 h  K     B finishes "cook"
      L     B starts "drop", a transfer from K
12 h  L     B finishes "drop", leaving K empty
      Line  B starts "fill", with Skid
14 h  Line  B pauses "fill"
16 h  Line  B resumes "fill"
      Cups  the shipment waits for Cups
18 h  Line  B finishes "fill" and is done, giving 2 t of Cups (stock 2 t)
      Cups  2 t is shipped (stock 0 t), 2 h late"""


def test_the_list_tells_transfers_waits_pauses_and_stocks():
    assert "\n".join(event_lines(simulate(parse(PLANT)))) == EVENTS


def test_the_list_tells_what_waits_for_open_hours():
    text = """
        calendar Days 0..6 every 8
        unit K
        clean K for 1 starts in Days
        product P {
          cook on K for 3
          fill for 6 fits in Days
        }
        batch A of P starts 0
        batch B of P starts 17
    """
    assert [line.strip() for line in event_lines(simulate(parse(text)))][1:7] == [
        '3 h  K  A finishes "cook"',
        'K  A waits for the hours of Days to start "fill"',
        '8 h  K  A starts "fill"',
        '14 h  K  A finishes "fill" and is done',
        "K  is dirty, and waits for the hours of Days",
        "16 h  K  cleaning begins",
    ]


def test_the_orders_are_shown_and_a_proof_says_that_it_assumes_them():
    plant = parse(PLANT + "underrun 1")
    assert "  Service by Skid: A.fill, the cleaning of K after A.cook, B.fill." in str(simulate(plant))
    report = str(check(plant))
    assert "the order of service by Skid, and of draws and additions for Milk and Cups" in report
    assert "any number of overruns and underruns" in report


def test_orders_stocks_and_ends_are_those_of_the_reference():
    orders = levels = 0
    for seed in range(150):
        plant = parse(random_real_plant(seed, checks=0))
        simulation, run = simulate(plant), play(plant)
        data, order = as_json(simulation), run.order
        queues = {"service": order.served, "draws": order.draws, "fills": order.fills}
        expected = {
            (kind, name): list(map(step_of, jobs))
            for kind, by_name in queues.items()
            for name, jobs in by_name.items()
            if jobs
        }
        told = {
            (each["kind"], each["subject"]): [turn["step"] for turn in each["turns"]]
            for each in data["orders"]
        }
        assert told == expected, seed
        assert [each["units"] for each in data["steps"]] == [
            list(task.step.units) for task in order.tasks.values()
        ]
        orders += len(told)

        stocks, done = read_list(event_lines(simulation))
        for (time, name), level in stocks.items():
            state = run.states[order.ticks(time)]
            assert level == supplied(order, state, name) - drawn(order, state, name), seed
        levels += len(stocks)
        leaves = {
            batch: [run.steps[task.name][2] for task in tasks] for batch, tasks in order.recipes.items()
        }
        assert done == {batch: max(times) for batch, times in leaves.items() if None not in times}, seed
    assert min(orders, levels) > 100


def step_of(job):
    return job.after.name if isinstance(job, Cleaning) else job.name if isinstance(job, Task) else None


def read_list(lines):
    """The last stock that it gives at each time, and when each batch is done."""
    stocks, done, time = {}, {}, None
    for line in lines:
        if clock := re.match(r" *([\d.]+) (?:h|min)\b", line):
            time = Fraction(clock[1])
        for moved, name, level in re.findall(r"(?:(\w+) +[\d.]+ is \w+|of (\w+)) \(stock ([\d.]+)\)", line):
            stocks[time, moved or name] = Fraction(level)
        if batch := re.search(r"(\w+) (?:finishes|has room) .*and is done", line):
            done[batch[1]] = time
    return stocks, done


def test_a_line_parts_what_the_actuals_give_from_what_is_to_come():
    lines = event_lines(simulate(midweek(8, A1_react=(1, 8), A2_react=(8,))))
    assert [" ".join(line.split()) for line in lines[:5]] == [
        '1 h R A1 starts "react", 1 h late',
        '8 h R A1 finishes "react", after 7 h',
        'R A2 starts "react", 4 h early',
        "---- now: the rest is yet to come ----",
        'D A1 starts "dry", 2 h late',
    ]
