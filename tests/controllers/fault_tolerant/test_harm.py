"""First do no harm. `python -m benchmarks.harm` tries many more loops."""

import numpy as np
import pytest

from batchproof.controllers.control import control
from batchproof.controllers.fault_tolerant import FaultTolerantController, Process, Tuning
from batchproof.controllers.fault_tolerant.run import run_controller
from batchproof.grammar import parse
from batchproof.report.control.fault import fault_text
from benchmarks import harm
from tests.controllers.fault_tolerant.loops import named, run_with

DRAWN = """
model tank {
  time min
  parameter draw = 0.3
  state level = 1 within 0..3 noise 0.001
  input inflow = 0.3 within 0..1
  level' = (inflow - draw) / 2
  output level noise 0.01
}
utility tank {
  sample 1
  run 300
  offset free
}
disturbance more on tank { parameter draw = 0.36 at 100 }
"""

RAINED_ON = """
time min
model tank {
  state level = 1 within 0..3 noise 0.001
  input inflow = 0.3 within 0..1 rate 0.002
  input rain = 0 within 0..1
  level' = (inflow + rain - 0.3 * sqrt(level)) / 2
  output level noise 0.01
}
utility tank {
  sample 1
  run 300
  measured rain
  limit level max 1.2
}
disturbance storm on tank { input rain offset 0.2 at 100 }
"""


def test_compensation_leaves_no_random_loop_worse_off():
    trials = [harm.trial(seed, cause) for cause in harm.CAUSES for seed in range(2)]
    assert [each.text for each in trials if each.is_harmed or each.verdict == "wrong"] == []
    assert sum(each.is_helped for each in trials) >= 6


@pytest.mark.parametrize("seed", [10, 14, 24, 118, 131, 246, 293])
def test_nor_one_whose_sensor_sticks_on_top_of_a_change_of_load(seed):
    trial = harm.trial(seed, "load and fault")
    assert trial.compensated.is_blind
    assert not trial.is_harmed


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(2122, id="a drift in doubt cancels a compensated load"),
        pytest.param(2211, id="a sure fault cancels a load in doubt"),
        pytest.param(2383, id="a jump follows a load that looks like a drift"),
        pytest.param(2184, id="the two together look like a stuck valve"),
        pytest.param(3324, id="and then like a drift as well"),
        pytest.param(4237, id="a load that comes and goes looks like a stuck valve"),
        pytest.param(52, id="the end of a load and a jump look like noise"),
        pytest.param(6122, id="the end of a load that looked like a jump looks like noise"),
        pytest.param(154, id="the end of a load and a drifting valve look like a drifting sensor"),
        pytest.param(6298, id="and do so long after the load was found to have ended"),
    ],
)
def test_nor_one_with_a_load_and_another_fault(seed):
    assert not harm.trial(seed, "load and fault").is_harmed


@pytest.mark.parametrize("seed", [6046, 6070, 6170, 6370])
def test_readings_that_keep_to_one_side_are_not_called_noisy(seed):
    run = harm.trial(seed, "load and fault").compensated
    assert run.record.alarms
    assert "noise" not in [each.shape for each in (*run.faults, *run.record.ended)]


def test_what_began_as_the_end_of_a_load_never_becomes_a_sure_fault():
    latest = harm.trial(6298, "load and fault").compensated.faults[-1]
    assert (named(latest), latest.compensated) == ("y0 sensor drift", 0)
    assert "change of outlet0" in latest.alternatives


def test_a_load_that_looks_like_a_drift_does_not_empty_the_tank():
    run, blind = (
        run_controller(parse(DRAWN.replace("run 300", f"run 300\n{line}"))) for line in ("", "threshold 99")
    )
    assert {named(run.fault), *run.fault.alternatives} == {
        "level sensor drift",
        "inflow actuator offset",
        "change of draw",
    }
    assert run.record.outputs == pytest.approx(blind.record.outputs, abs=0.001)
    assert (run.offsets["level"], run.ok) == (pytest.approx(0, abs=0.01), True)


def test_the_end_of_such_a_load_is_no_sure_fault():
    text = DRAWN.replace("(inflow - draw)", "(inflow - draw * sqrt(level))").replace(
        "0.36 at 100", "0.33 at 100 until 112"
    )
    run = run_controller(parse(text))
    assert run.record.alarms
    assert all(each.alternatives for each in run.faults)
    assert run.offsets["level"] == pytest.approx(0, abs=0.01)


def _blinded(*changes, compensation=True):
    """A tank that drains by itself, whose gauge sticks at 150 min."""
    text = (
        DRAWN[: DRAWN.index("disturbance")].replace("- draw)", "- draw * level)").replace("offset free", "")
    )
    lines = "\n".join(["sensor level stuck at 150 min", *changes])
    plant = parse(f"{text}fault frozen on tank {{\n{lines}\n}}")
    return run_controller(plant, fault="frozen", compensation=compensation)


@pytest.mark.parametrize("load", ["at 60", "at 60 until 200", "at 146"])
def test_after_a_change_of_load_a_blind_loop_runs_as_it_would_without_compensation(load):
    run, plain = (_blinded(f"parameter draw = 0.39 {load}", compensation=each) for each in (True, False))
    assert run.record.outputs[220:] == pytest.approx(plain.record.outputs[220:], abs=0.02)
    assert "it would without compensation, since what came before may have been a load" in fault_text(run)


def test_a_correction_that_ends_when_the_sensor_sticks_is_not_said_never_to_have_been_made():
    text = fault_text(_blinded("parameter draw = 0.39 at 60"))
    assert "Once the loop was blind, none of it was compensated." in text


@pytest.mark.parametrize("value", [0.2, -9999])
@pytest.mark.parametrize("loads", [[], ["parameter draw = 0.39 at 60"]])
def test_a_reading_that_sticks_where_no_load_would_put_it_is_left_out(value, loads):
    run = _blinded(*loads, f"sensor level stuck {value} at 140 min until 300")
    assert run.record.outputs[140:] == pytest.approx(1, abs=0.2)
    assert run.offsets["level"] == pytest.approx(0, abs=0.01)
    assert (run.faults[-1].shape, run.faults[-1].compensated) == ("stuck", 1)


def test_no_rule_covers_a_load_that_first_comes_after_the_sensor_has_stuck():
    """The readings are the same, and so are the moves. Believing the gauge is wrong once, and lucky once."""
    move, load = "setpoint level by 0.2 at 160", "parameter draw = 0.36 at 160"
    quiet, loaded = _blinded(move), _blinded(move, load)
    assert np.array_equal(quiet.record.readings, loaded.record.readings)
    plain_quiet, plain_loaded = _blinded(move, compensation=False), _blinded(move, load, compensation=False)
    assert abs(quiet.offsets["level"]) < abs(plain_quiet.offsets["level"]) / 2
    assert abs(loaded.offsets["level"]) > abs(plain_loaded.offsets["level"]) + 0.05
    assert "The loop is running blind: a change of load or another fault can move level" in fault_text(loaded)


def test_no_rule_covers_a_valve_that_sticks_where_compensation_has_put_it():
    """The readings are the same until it sticks. Until then, the move was right."""
    stuck = harm.trial(31, "load and fault")
    plant = parse(stuck.text.replace("actuator u0 stuck  at 130 min", ""))
    free, plain = (run_controller(plant, fault="cause", seed=31, compensation=each) for each in (True, False))
    assert np.array_equal(stuck.compensated.record.readings[:131], free.record.readings[:131])
    assert stuck.is_harmed
    assert harm.rms_error(free) < harm.rms_error(plain) - 1
    assert "the set-points are out of reach" in fault_text(stuck.compensated)


@pytest.mark.parametrize(("draw", "ok"), [(0.3, True), (0.33, False)])
def test_an_output_that_strays_behind_a_stuck_sensor_fails_the_run(draw, ok):
    text = DRAWN.replace("(inflow - draw)", "(inflow - draw * level)").replace("0.36", str(draw))
    frozen = "fault frozen on tank { sensor level stuck at 50 min }"
    result = control(parse(text.replace("offset free", "") + frozen), fault="frozen")
    assert result.controllers[0].offsets["level"] == pytest.approx(0.3 / draw - 1, abs=0.01)
    assert (result.ok, "That left level off the set-point." not in str(result)) == (ok, ok)


def test_an_offset_that_it_is_not_safe_to_remove_fails_the_run():
    result = control(parse(DRAWN.replace("offset free", "")))
    assert "That left level off the set-point; `offset free` makes up for a load." in str(result)
    assert not result.ok


def test_causes_that_call_for_the_same_correction_get_it():
    run = run_controller(parse(DRAWN.replace("offset free", "expect sensor drift 0")))
    assert (run.fault.alternatives, run.fault.compensated) == (("change of draw",), 1)
    assert (run.offsets["level"], run.warnings) == (pytest.approx(0, abs=0.01), ())


def test_a_declared_load_on_a_state_is_a_cause():
    fault = run_with("sensor level drift 0.001 at 100", setting="load on density").fault
    assert (fault.alternatives, fault.compensated) == (("change of the load on density",), 0)


def test_matrices_may_have_a_load_on_any_state():
    process = Process.from_matrices([[0.8, 0], [0.1, 1]], [[0.2], [0]], np.eye(2), sample=1, discrete=True)

    def error(**options):
        tuning = Tuning(sensor_noise=0.01, weights=[0, 100], loads=options.pop("loads", None))
        controller, state = FaultTolerantController(process, tuning, **options), np.zeros(2)
        for sample, noise in enumerate(np.random.default_rng(0).normal(0, 0.01, (250, 2))):
            inputs = controller.step(state + noise).inputs
            state = process.A @ state + process.B @ inputs - [0, 0.01 * (sample > 60)]
        return abs(state[1])

    assert error() <= error(compensation=False) + 0.01 < error(loads=[]) / 1.5


def test_a_passed_limit_is_reported_with_how_far_and_how_long():
    result = control(parse(RAINED_ON))
    level = result.controllers[0].record.outputs[:, 0]
    (passed,) = result.to_json()["controllers"][0]["limits_passed"]
    assert passed["by"] == pytest.approx(level.max() - 1.2) == pytest.approx(0.9, abs=0.03)
    assert passed["duration"] == pytest.approx((level > 1.2).sum(), abs=2)
    assert "Limit passed: level was above 1.2 for 98 min in all" in str(result)
    assert not result.ok


def test_an_output_that_is_held_on_its_limit_does_not_pass_it():
    text = RAINED_ON.replace("rate 0.002", "").replace("measured rain", "measured rain\nsetpoint level 1.5")
    run = run_controller(parse(text))
    assert run.record.outputs[50:].mean() == pytest.approx(1.2, abs=0.005)
    assert (run.excesses, run.ok) == ((), True)
