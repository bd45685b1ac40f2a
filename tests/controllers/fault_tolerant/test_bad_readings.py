import numpy as np
import pytest

from batchproof.controllers.fault_tolerant import FaultTolerantController, Process, Tuning
from batchproof.controllers.fault_tolerant.stuck import StuckWatch
from batchproof.report.control.fault import fault_json, fault_text
from tests.controllers.fault_tolerant.loops import boiler_loop, named, play, run_with

LAG = Process.from_matrices(0.9, 0.1, 1, sample=1, discrete=True)
NOISE = np.random.default_rng(0).normal(size=5000)


@pytest.mark.parametrize(
    ("output", "value"),
    [("level", ""), ("power", ""), ("pressure", ""), ("level", "0.4"), ("power", "-9999")],
)
def test_a_stuck_sensor_is_named_and_control_goes_on_without_it(output, value):
    run = run_with(f"sensor {output} stuck {value} at 100 s\nsetpoint power by 10 at 200")
    assert (named(run.fault), run.fault.onset, run.fault.isolated) == (f"{output} sensor stuck", 100, 110)
    assert np.all(np.abs(list(run.offsets.values())) < 2 * run.thresholds)
    assert run.ok
    assert f"the {output} sensor is stuck" in fault_text(run)


def test_without_compensation_a_stuck_sensor_is_named_but_believed():
    run = run_with("sensor power stuck 80 at 100 s", compensation=False)
    assert named(run.fault) == "power sensor stuck"
    assert run.offsets["power"] > 2


def test_a_sensor_that_moves_again_is_used_again_and_the_report_tells():
    run = run_with("sensor level stuck at 100 s until 150 s\nsensor level offset 0.1 at 300")
    assert (named(run.fault), run.fault.size) == ("level sensor offset", pytest.approx(0.1, rel=0.05))
    assert fault_json(run)["stuck"] == {"level": 110}
    assert "The level sensor was found stuck at 110 s." in fault_text(run)


def test_a_sensor_that_sticks_after_another_fault_is_named_beside_it():
    controller, simulator = boiler_loop("actuator fuel offset -0.1 at 30\nsensor power stuck at 60 s")
    last = play(controller, simulator, 80)[-1]
    assert (named(last.fault), last.stuck) == ("fuel actuator offset", ("power",))


@pytest.mark.parametrize(
    "readings",
    [
        *(np.round(NOISE / step + shift) for step in (0.3, 1, 3, 8) for shift in (0, 0.5)),
        np.repeat(NOISE[:300], 15),
        np.minimum(np.arange(200), 100),
        np.round(np.minimum(1.5 * np.arange(200), 100)),
        1 + 0.9 ** np.arange(1000),
        np.ones(100),
    ],
)
def test_a_rounded_slow_or_noiseless_reading_is_not_stuck(readings):
    watch = StuckWatch(LAG)
    for now, reading in enumerate(readings):
        watch.screen(np.array([reading], dtype=float), now)
        assert not watch.names


def test_a_reading_that_sticks_on_a_slope_is_found():
    watch = StuckWatch(LAG)
    for now in range(60):
        watch.screen(np.array([10 * min(now, 45) + NOISE[min(now, 45)]]), now)
    assert watch.names == ("y1",)


@pytest.mark.parametrize("samples", [1, 3, 8])
@pytest.mark.parametrize("offset_free", [False, True])
def test_a_wild_reading_does_not_throw_the_inputs(samples, offset_free):
    tuning = Tuning(sensor_noise=0.01, input_limits={"u1": (-5, 5)}, offset_free=offset_free)
    controller, state = FaultTolerantController(LAG, tuning, at_operating_point=True), 0.0
    for sample, error in enumerate(NOISE[:120]):
        step = controller.step([-9999 if 40 <= sample < 40 + samples else state + 0.01 * error])
        state = 0.9 * state + 0.1 * step.inputs[0]
        assert abs(state) < 0.05
    assert step.status == "normal"
