"""Closed loops for the tests."""

from functools import cache
from pathlib import Path

import numpy as np

from batchproof.controllers.dynamics import Simulator
from batchproof.controllers.fault_tolerant import FaultTolerantController
from batchproof.controllers.fault_tolerant.run import run_controller
from batchproof.grammar import parse

EXAMPLES = Path(__file__).parents[3] / "examples"


@cache
def example(name="boiler", *, setting="", fault=""):
    """With a line added to its utility, and a fault called `test`."""
    text = (
        (EXAMPLES / f"{name}.sched").read_text(encoding="utf-8").replace("  sample ", f"{setting}\nsample ")
    )
    model = "boiler" if name == "boiler" else "tanks"
    return parse(text + (f"fault test on {model} {{\n{fault}\n}}" if fault else ""), file=f"{name}.sched")


def run_with(fault, name="boiler", *, setting="", **options):
    return run_controller(example(name, setting=setting, fault=fault), fault="test", **options)


def boiler_loop(fault="", *, setting="", at_operating_point=True):
    plant = example(setting=setting, fault=fault)
    changes = plant.dynamics.changes("boiler", ["test"] if fault else [])
    simulator = Simulator(plant.dynamics.models["boiler"], 1, changes=changes, rng=np.random.default_rng(0))
    return FaultTolerantController.from_plant(plant, at_operating_point=at_operating_point), simulator


def play(controller, simulator, samples, setpoints=None):
    steps = []
    for _ in range(samples):
        steps.append(controller.step(simulator.measure(), setpoints))
        simulator.advance(steps[-1].inputs)
    return steps


def named(fault):
    return fault and f"{fault.channel} {fault.kind} {fault.shape}"
