import numpy as np
import pytest

from batchproof.controllers.fault_tolerant.run import run_controller
from batchproof.grammar import InputError, parse
from batchproof.report.control.fault import fault_json, fault_text

# A2 starts to heat as A1 starts to dry, which is planned with `*`: from 6 to 9 min they use 3.5 t together.
PLANT = """
time min
unit R, D
resource steam limit 5 t
product A {
  heat on R for 6 uses steam 2 t
  dry  on D for 3 uses steam 1500 kg
}
batch A1 of A at 0, *
batch A2 of A at 6, *

model header {
  time s
  state flow = 1 noise 0.002
  state pressure = 1 noise 0.002
  input valve = 1 within 0..4.6
  flow' = (valve - flow) / 10
  pressure' = (flow - pressure) / 20
  output flow noise 0.01
  output pressure noise 0.01
}
utility header {
  sample 2
  weight pressure 0
  supply steam with flow base 1 lead 1 min
}
fault sticky on header { actuator valve offset -1 at 2 min }
"""


def run(old="", new="", **options):
    return run_controller(parse(PLANT.replace(old, new)), **options)


def test_the_setpoint_rises_before_each_use_and_falls_with_it():
    result = run()
    record = result.record
    wanted = np.select([record.times < end for end in (300, 540, 720, 900)], [3, 4.5, 3, 2.5], 1)
    assert record.times[0] == -60
    assert record.setpoints[:, 0].tolist() == wanted.tolist()
    assert (result.supplies[0].kept_up, result.ok) == (True, True)


def test_a_fault_that_leaves_too_little_names_the_steps_that_went_short():
    result = run(fault="sticky")
    report = fault_json(result)
    (supply,) = report["supplies"]
    assert (supply["kept_up"], report["fault"]["too_large"], result.ok) == (False, True, False)
    assert supply["first_shortfall"]["steps"] == ["A1.heat"]
    assert supply["first_shortfall"]["time"] == pytest.approx(2, abs=0.1)
    assert supply["worst_shortfall"]["steps"] == ["A1.dry", "A2.heat"]
    assert supply["worst_shortfall"]["amount"] == pytest.approx(0.9, abs=0.03)
    assert report["fault"]["detected_after"] == pytest.approx(2 / 60)
    assert "did not keep up" in fault_text(result)


def test_without_a_lead_the_supply_lags():
    (supply,) = run("lead 1 min", "lead 0").supplies
    assert (supply.kept_up, supply.first.time, supply.first.amount) == (False, 0, 2)


def test_a_use_shorter_than_a_sample_still_counts():
    result = run("for 3 uses", "for 0.5 s uses")
    assert result.supplies[0].demand.max() == 4.5


def test_a_negative_gain_makes_too_high_a_shortfall():
    assert run("base 1", "base 4 gain -1").supplies[0].kept_up is True
    assert run("base 1", "base 3 gain -1").supplies[0].worst.amount == pytest.approx(0.5, abs=0.03)


def test_a_run_shorter_than_the_schedule_gives_no_verdict():
    result = run("sample 2", "sample 2\nrun 5 min")
    assert result.supplies[0].kept_up is None
    assert "not known to keep up" in fault_text(result)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("uses steam", "#", "no step of the schedule uses steam"),
        ("sample 2", "sample 0.0001", "above the limit of 2,000,000"),
        ("sample 2", "sample 2\nrun 1 min", "the run ends before fault sticky begins"),
        ("at 2 min", "in batch 2", "does not run in batches"),
    ],
)
def test_a_run_that_cannot_be_made(old, new, said):
    with pytest.raises(InputError, match=said):
        run(old, new, fault="sticky")
