"""NuSMV gets the runs that go on from the actuals, as the other engines do."""

import pytest

from batchproof import check
from batchproof.codegen import check_with_nusmv
from tests.checker.actuals.midweek import untidy
from tests.checker.agreement import essence
from tests.checker.repairs.tiny_plants import tiny_plant


@pytest.mark.parametrize("seed", range(6))
def test_nusmv_agrees_on_the_rest_of_a_week_that_left_the_plan(nusmv, seed):
    plant, model = untidy(tiny_plant(seed), seed, 0.5), ("realtime", "latch")[seed % 2]
    assert essence(check_with_nusmv(plant, nusmv=nusmv, model=model)) == essence(check(plant))
