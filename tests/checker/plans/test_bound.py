"""The bound, and so every claim of "optimal" or "no plan exists", must leave no plan that holds out."""

import dataclasses

import pytest

from batchproof import check, parse, simulate
from batchproof.checker.plans.model import Model
from batchproof.checker.plans.orders import Orders
from batchproof.checker.plans.solver import solve
from batchproof.checker.plans.stages import stages_for
from batchproof.grammar import plant as description
from tests.reference.random_plants import random_plant
from tests.reference.random_real_plants import random_real_plant


def is_admitted(plant, worst):
    """Whether the bound has a solution with this plan's units, the starts of its run, and its makespan."""
    orders = Orders(plant)
    stance = stages_for(orders)[-1].stance
    horizon = orders.horizon(is_sure=False) + orders.ticks(worst)
    model = _AnyOrderOfTwins(orders, stance, "makespan", horizon)
    longest = {name: job.options[0].longest * plant.tick for name, job in orders.jobs.items()}
    for step in simulate(plant, {} if stance.overruns else longest).steps:
        job = orders.jobs[step.step]
        model.require(model.timings[job].chosen[job.options[0]] == 1)
        model.require(model.timings[job].start.early == orders.ticks(step.start))
    model.require(model.makespan <= orders.ticks(worst))
    return solve(model.model, 0, lambda answer: True, work=10).values is not None


class _AnyOrderOfTwins(Model):
    def _order_twins(self):
        pass


def plans_that_hold(generator, seeds):
    for seed in seeds:
        text = generator(seed, checks=0)
        # With no limit on delays, far more of them hold, and their runs are full of waiting.
        lenient = "\n".join(line for line in text.splitlines() if not line.lower().startswith("tolerance"))
        plant = parse(lenient + "\ntolerance any\n")
        if (result := check(plant)).verdict == "holds":
            yield seed, plant, result.makespan.worst


@pytest.mark.parametrize(("generator", "count"), [(random_real_plant, 150), (random_plant, 50)])
def test_it_admits_every_random_plan_that_holds(generator, count):
    plans = list(plans_that_hold(generator, range(count)))
    assert [seed for seed, plant, worst in plans if not is_admitted(plant, worst)] == []
    assert len(plans) >= count // 5


def test_the_model_knows_all_that_a_plant_can_say():
    """A new field may let a plan do more than the bound allows. Teach the model, then add it here."""
    known = {
        "Plant": "file title time_unit origin tick units tanks resources products batches requirements "
        "tolerance max_overruns checks travels materials calendars sequence warnings assumptions left_out "
        "gains flowsheet dynamics utilities batch_control actuals row_names",
        "Step": "batch recipe unit planned policy max_wait place rest units entry sources links size crews "
        "takes gives hours fixed shelf_life start_is_written",
        "Batch": "name product size steps due place release has_own_due moved",
        "Unit": "name capacity tank cleanings downtimes place hours",
        "Cleaning": "duration products place crews uses hours",
        "Tank": "name units slots capacity place",
        "Material": "name stock capacity deliveries shipments place",
    }
    for name, fields in known.items():
        assert {each.name for each in dataclasses.fields(getattr(description, name))} == set(fields.split())
