"""The figures of `learn`, its warnings, and its command."""

import json
import math
import random
from fractions import Fraction
from pathlib import Path

import pytest
from click.testing import CliRunner

from batchproof import learn, parse
from batchproof.checker.learning.doubts import drift_of, humps_of
from batchproof.checker.learning.overruns import most_overruns
from batchproof.cli import main
from batchproof.grammar import InputError

ROOT = Path(__file__).resolve().parents[3]
LOGS = ROOT.parent / "shared/data/logs"
EXAMPLE, SITE = ROOT / "examples/tables/log.csv", ROOT / "examples/tables/site.sched"
needs_logs = pytest.mark.skipif(not LOGS.is_dir(), reason="the plants' logs are not here")


@pytest.fixture
def log_of(tmp_path):
    def write(minutes, order=list):
        rows = [f"{at},A,mix,M,{1000 * at},{1000 * at + length}" for at, length in enumerate(minutes)]
        path = tmp_path / "log.csv"
        path.write_text("\n".join(["Batch,Product,Step,Unit,Start (min),End (min)", *order(rows)]))
        return path

    return write


@needs_logs
def test_the_cast_houses_have_their_known_figures():
    columns = {"start": "HOTMETALSTART", "end": "HOTMETALEND"}
    result = learn(LOGS / "casthouse-log.csv", columns=columns, cover="100%")
    figures = [(step.unit, step.count, step.low, step.nominal, step.high) for step in result.steps]
    assert figures == [("A", 171, 40, 80, 141), ("B", 86, 54, 84.5, 153)]


@needs_logs
def test_the_ladle_furnace_has_its_known_figures():
    columns = {"start": "Arc heating start", "end": "Arc heating end", "batch": "key"}
    result = learn(LOGS / "ladle-furnace-log.csv", columns=columns, unit="LF", cover=1)
    (step,) = result.steps
    assert (result.batches, step.count, step.low, step.nominal, step.high) == (3214, 14876 - 230, 1, 3, 15)
    assert len(result.left_out["a bar of no length"]) == 230


@needs_logs
def test_the_machine_shop_has_its_known_figures():
    result = learn(LOGS / "machine-shop-log.csv")
    assert result.to_json()["overall"] == {"count": 4543 - 9, "median": 102, "least": 1, "most": 1430}
    assert (result.batches, len(parse(result.content.decode()).units)) == (225, 31)


@pytest.mark.parametrize(
    ("cover", "low", "high"), [("100%", 1, 100), ("95%", 3, 98), (0.9, 6, 95), ("90", 6, 95), ("1%", 50, 51)]
)
def test_a_range_is_cut_alike_at_both_ends_and_covers_its_share(log_of, cover, low, high):
    (step,) = learn(log_of(random.Random(0).sample(range(1, 101), 100)), cover=cover).steps
    assert (step.low, step.nominal, step.high) == (low, Fraction(101, 2), high)


@pytest.mark.parametrize("cover", ["0%", "101%", "most", "", "-5%", math.nan, None])
def test_a_cover_must_be_a_share(cover):
    with pytest.raises(InputError, match="the cover must be a share"):
        learn(EXAMPLE, cover=cover)


@pytest.mark.parametrize("order", [list, reversed])
def test_the_later_durations_are_held_out_by_time_and_not_by_row(log_of, order):
    result = learn(log_of([10, 20, 12, 14, 16, 18, 15, 10, 21, 20], order))
    assert result.held_out == (2, 3, 0)
    assert result.to_json()["held_out_cover"] == 2 / 3


def test_one_duration_has_no_held_out_cover(log_of):
    result = learn(log_of([10]))
    assert result.held_out_cover is None
    assert "Held-out cover: unknown" in str(result)


@pytest.mark.parametrize(
    ("count", "cover", "is_few"), [(38, 0.95, True), (39, 0.95, False), (39, 0.99, True)]
)
def test_too_few_batches_draw_a_warning(log_of, count, cover, is_few):
    assert ("too few batches of A.mix on M" in str(learn(log_of([5] * count), cover=cover))) == is_few


def samples(draw, count, seed=1):
    rng = random.Random(seed)
    return [[max(1, round(draw(rng, at))) for at in range(count)] for _ in range(100)]


@pytest.mark.parametrize("count", [20, 60, 300])
@pytest.mark.parametrize(
    "draw",
    [
        lambda rng, _: rng.gauss(80, 10),
        lambda rng, _: rng.lognormvariate(4, 0.6),
        lambda rng, _: rng.uniform(50, 90),
        lambda rng, _: rng.gauss(3, 1),
        lambda rng, _: 15 * round(rng.gauss(6, 1)),
    ],
    ids=["normal", "skewed", "flat", "whole minutes", "quarter hours"],
)
def test_a_steady_step_is_seldom_doubted(draw, count):
    logs = samples(draw, count)
    assert sum(drift_of(log, 1, 1) is not None for log in logs) <= 4
    assert sum(humps_of(log, 1) is not None for log in logs) <= 4


@pytest.mark.parametrize("slope", [0.4, -0.4])
def test_a_drift_is_found(slope):
    drifts = [drift_of(log, 1, 1) for log in samples(lambda rng, at: rng.gauss(80 + slope * at, 8), 60)]
    assert sum(drift is not None and (drift.late - drift.early) * slope > 0 for drift in drifts) >= 95


@pytest.mark.parametrize("share", [0.5, 0.25])
def test_two_humps_are_found(share):
    logs = samples(lambda rng, _: rng.gauss(100 if rng.random() < share else 60, 5), 60)
    found = list(filter(None, (humps_of(log, 1) for log in logs)))
    assert sum(abs(humps.short - 60) < 5 and abs(humps.long - 100) < 6 for humps in found) >= 90


def test_overruns_by_chance_follow_the_binomial_table():
    # Of 20 fair trials, at most 13 succeed with a chance of 0.942, and at most 14 with 0.979.
    assert most_overruns([True, False] * 100, 20, Fraction(95, 100), 1) == 14


def test_overruns_that_come_in_spells_raise_the_suggestion():
    assert most_overruns(([True] * 25 + [False] * 25) * 4, 20, Fraction(95, 100), 1) == 20


def test_one_batch_does_not_show_that_steps_never_overrun(log_of):
    assert (learn(log_of([10])).overruns.most, learn(log_of([10] * 2)).overruns.most) == (1, 2)


def test_a_limit_on_overruns_that_the_log_belies_draws_a_warning(log_of, tmp_path):
    plant = tmp_path / "plant.sched"
    plant.write_text(
        "unit M\nproduct A {\n mix on M for 1..2\n}\nbatch A of A starts 0 every 2 repeat 20\nmax overruns 2"
    )
    result = learn(log_of([50, 70] * 50), plant=plant)
    assert result.overruns == (14, 20, "schedule")
    assert "`max overruns 2` leaves out runs" in str(result)
    assert result.content.endswith(b"max overruns 2")


def run(*words):
    return CliRunner().invoke(main, ["learn", *map(str, words)], catch_exceptions=False)


def test_the_command_shows_and_writes_what_the_function_gives(tmp_path):
    result, out = learn(EXAMPLE, plant=SITE), tmp_path / "out.sched"
    done = run(EXAMPLE, "--plant", SITE, "-o", out)
    assert (done.exit_code, done.stdout, out.read_bytes()) == (0, f"{result}\n", result.content)
    assert json.loads(run(EXAMPLE, "--plant", SITE, "--json").stdout) == result.to_json()
    assert run(EXAMPLE, "-o", "-").stdout_bytes == learn(EXAMPLE).content


def test_the_plant_is_never_written_over(tmp_path):
    plant = tmp_path / "plant.sched"
    plant.write_bytes(SITE.read_bytes())
    done = run(EXAMPLE, "--plant", plant, "-o", plant)
    assert (done.exit_code, plant.read_bytes()) == (2, SITE.read_bytes())
    assert "would write over the input" in done.stderr
