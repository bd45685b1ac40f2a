from pathlib import Path

import numpy as np
import pytest

from batchproof.controllers.fault_tolerant import FaultTolerantController, Process, Tuning
from batchproof.grammar import InputError
from tests.controllers.fault_tolerant.loops import boiler_loop, named, play


@pytest.mark.parametrize(
    ("samples", "status"), [(0, None), (2, "settling"), (50, "normal"), (63, "alarm"), (90, "isolated")]
)
def test_a_reloaded_controller_goes_on_exactly(tmp_path, samples, status):
    setting = "offset free\nlimit level max 0.33"
    original, simulator = boiler_loop(
        "actuator steam offset -0.1 at 60", setting=setting, at_operating_point=False
    )
    original.set_limits(rates={"feedwater": (-0.02, 0.02)})
    steps = play(original, simulator, samples, {"power": 88})
    assert (steps[-1].status if steps else None) == status
    original.save(tmp_path / "saved.json")
    reloaded = FaultTolerantController.load(tmp_path / "saved.json")
    for _ in range(120 - samples):
        readings = simulator.measure()
        first, second = original.step(readings), reloaded.step(readings)
        assert (first.inputs.tolist(), first.status, first.fault) == (
            second.inputs.tolist(),
            second.status,
            second.fault,
        )
        simulator.advance(first.inputs)
    assert named(second.fault) == "steam actuator offset"


@pytest.mark.parametrize("samples", [75, 135, 150, 215])
def test_it_goes_on_exactly_with_several_findings(tmp_path, samples):
    faults = "sensor power noise 1 at 20\nsensor level offset 0.1 at 60\nactuator steam stuck 0.7 at 130"
    original, simulator = boiler_loop(faults + "\ninput fuel offset 0.1 at 180 until 184")
    play(original, simulator, samples)
    original.save(tmp_path / "saved.json")
    reloaded = FaultTolerantController.load(tmp_path / "saved.json")
    for _ in range(20):
        readings = simulator.measure()
        first, second = original.step(readings), reloaded.step(readings)
        assert (first.inputs.tolist(), first.faults, first.misfit) == (
            second.inputs.tolist(),
            second.faults,
            second.misfit,
        )
        simulator.advance(first.inputs)
    assert len(second.faults) >= 2


@pytest.mark.parametrize("samples", [95, 105, 125])
def test_it_goes_on_exactly_when_a_sensor_sticks_amid_doubt(tmp_path, samples):
    faults = "sensor level drift 0.001 at 30\nsensor level stuck at 100 s"
    original, simulator = boiler_loop(faults, setting="load on density")
    play(original, simulator, samples)
    original.save(tmp_path / "saved.json")
    reloaded = FaultTolerantController.load(tmp_path / "saved.json")
    for _ in range(130 - samples):
        readings = simulator.measure()
        first, second = original.step(readings), reloaded.step(readings)
        assert (first.inputs.tolist(), first.faults) == (second.inputs.tolist(), second.faults)
        simulator.advance(first.inputs)
    assert (second.stuck, second.faults[-1].compensated < 1) == (("level",), True)


def test_a_file_in_format_1_still_opens():
    """It was saved two samples into the alarm for a level sensor that reads 0.5 too high."""
    controller = FaultTolerantController.load(Path(__file__).with_name("format-1.json"))
    steps = [controller.observe([1.5], [0.3]) for _ in range(6)]
    assert steps[0].status == "alarm"
    assert (named(steps[-1].fault), steps[-1].fault.size) == (
        "level sensor offset",
        pytest.approx(0.5, abs=0.005),
    )


def test_a_file_in_format_2_still_opens():
    """It was saved with u1 known to deliver 0.5 too much, and y2 at its fifth repeat of 0.123."""
    controller = FaultTolerantController.load(Path(__file__).with_name("format-2.json"))
    steps = [controller.observe([0.5 + 0.001 * sample, 0.123], [0]) for sample in range(5)]
    assert [step.stuck for step in steps[-2:]] == [(), ("y2",)]
    assert (named(steps[-1].fault), steps[-1].fault.size) == (
        "u1 actuator offset",
        pytest.approx(0.5, abs=0.01),
    )


def test_a_file_in_format_3_still_opens():
    """It was saved with y1 known to read 0.5 too high, from sample 4 on."""
    controller = FaultTolerantController.load(Path(__file__).with_name("format-3.json"))
    last = [controller.observe([0.5 + 0.001 * sample], [0]) for sample in range(6)][-1]
    assert (named(last.fault), last.fault.onset, last.alarm) == ("y1 sensor offset", 4, False)
    assert last.estimates == pytest.approx([0], abs=0.01)


def test_python_functions_must_be_given_again(tmp_path):
    def process(gain):
        return Process.from_functions(
            lambda x, u: gain * u - x**3, lambda x, u: x, x0=[1], u0=[1], sample=0.1
        )

    path, original = tmp_path / "saved.json", FaultTolerantController(process(1), Tuning(sensor_noise=0.01))
    original.step([1.4])
    original.save(path)
    with pytest.raises(InputError, match="predicts with Python functions"):
        FaultTolerantController.load(path)
    with pytest.raises(InputError, match="saved with another process: B differs"):
        FaultTolerantController.load(path, process=process(2))
    reloaded = FaultTolerantController.load(path, process=process(1))
    assert np.array_equal(reloaded.step([1.3]).inputs, original.step([1.3]).inputs)
