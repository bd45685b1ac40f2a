"""Logs of a healthy rig that its model does not quite describe."""

import numpy as np
import pytest

from batchproof.controllers.control import control
from batchproof.controllers.dynamics import Simulator
from batchproof.controllers.fault_tolerant import FaultTolerantController
from batchproof.grammar import parse

RIG = """
time s
model rig {{
  parameter room = 20
  state heater = 20
  state probe = 20
  input power = 0 within 0..100
  heater' = ({gain} * delay(power, {late}) - (heater - {room}) - {radiation} * (heater - 20)^2) / {lag}
  probe' = (heater - probe) / 15
  output probe noise {noise}
}}
utility rig {{ sample 3 }}
"""
MODEL = {"gain": 0.6, "late": 0, "room": "room", "radiation": 0, "lag": 120, "noise": 0.1}
ERRORS = [
    {"gain": 0.5},
    {"lag": 170},
    {"late": 12},
    {"room": 24},
    {"radiation": 0.001},
    {"radiation": 0.01},
    {"noise": 0.5},
    {"gain": 0.7, "lag": 90, "late": 6},
]


def monitored(tmp_path, errors, added=0):
    rig = parse(RIG.format(**MODEL | errors)).dynamics.models["rig"]
    simulator, rows = Simulator(rig, 3, rng=np.random.default_rng(0)), ["probe,power"]
    for row, power in enumerate(np.repeat([0, 70, 20, 90, 40, 0], 40)):
        rows.append(f"{simulator.measure()[0] + added * (row >= 180)},{power}")
        simulator.advance([power])
    (tmp_path / "log.csv").write_text("\n".join(rows), encoding="utf-8")
    return control(parse(RIG.format(**MODEL)), monitor=tmp_path / "log.csv")


def test_the_right_model_fits(tmp_path):
    assert monitored(tmp_path, {}).ok


@pytest.mark.parametrize("errors", ERRORS, ids=str)
def test_a_wrong_model_is_said_not_to_fit_and_no_fault_is_named(tmp_path, errors):
    result = monitored(tmp_path, errors)
    (report,) = result.to_json()["controllers"]
    assert (report["faults"], report["ended_faults"], result.ok) == ([], [], False)
    assert "The model does not fit" in str(result)


@pytest.mark.parametrize("errors", ERRORS, ids=str)
def test_a_later_fault_is_still_found(tmp_path, errors):
    (run,) = monitored(tmp_path, errors, added=5).controllers
    assert [(each.channel, each.shape, each.onset) for each in run.faults] == [("probe", "offset", 540)]
    assert run.fault.size == pytest.approx(5, abs=0.5)


@pytest.mark.parametrize("jump", [-5, 5])
def test_no_time_constant_below_0_explains_a_jump(jump):
    controller = FaultTolerantController.from_plant(parse(RIG.format(**MODEL)), at_operating_point=True)
    for reading in [20, 20, 20, 20 + jump]:
        controller.observe([reading], [70])
    diagnosis = controller._diagnosis
    sizes = diagnosis.noises.isolator.weigh(diagnosis.state.alarm.evidence).sizes
    kept = controller.process.A.diagonal()[:2]
    faster = sizes[[each.shape == "rate" for each in diagnosis.signatures.suspects]]
    poles = 1 - (1 + faster) * (1 - kept)
    assert np.all((poles > -1e-9) & (poles < 1 + 1e-9))
