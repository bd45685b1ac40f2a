"""A real NuSMV as the engine, against recorded results, the reference and the native engine."""

import json

import pytest
from click.testing import CliRunner

from batchproof.checker import check
from batchproof.cli import main
from batchproof.codegen import check_with_nusmv
from batchproof.grammar import load, parse
from tests.checker.agreement import assert_counterexamples_replay, essence
from tests.codegen.samples import MODELS, cases_with_models, name_of, seeds
from tests.reference.cases import FOLDER
from tests.reference.explicit import explore
from tests.reference.random_plants import random_plant


def chain_of_transfers(links):
    """Each batch can move on only once the one ahead has, and the first waits for A1."""
    lines = ["tolerance any", "unit " + ", ".join(f"U{unit}" for unit in range(links + 1))]
    lines += ["product A {", "s on U0 for 3 within 2..4", "}", "batch A1 of A at 0"]
    for link in range(1, links + 1):
        lines += [f"product P{link} {{", f"a on U{link} for 1", f"b on U{link - 1} for 1", "}"]
        lines.append(f"batch B{link} of P{link} at 0, 1")
    return "\n".join(lines) + "\n"


def test_the_earliest_time_is_not_that_of_the_shortest_trace(nusmv):
    """At 2 h the state comes after five transfers. In the run that overruns it comes at 3 h, after none."""
    plant = parse(
        chain_of_transfers(5) + 'check "c": never B5.b.running & clock = 2 | A1.s.running & clock = 3'
    )
    (outcome,) = check_with_nusmv(plant, nusmv=nusmv).checks
    assert (outcome.time, outcome.durations) == (2, {"A1.s": 2})


@pytest.mark.parametrize(("case", "model"), cases_with_models(every=7, first=0), ids=name_of)
def test_worked_cases(nusmv, case, model):
    plant = load(case.path)
    result = check_with_nusmv(plant, model=model, nusmv=nusmv, all_findings=True)
    verdict, findings, checks, makespan = essence(result)
    assert (verdict, case.comparable(findings)) == (case.verdict, case.findings)
    assert (checks, makespan) == (case.checks, case.makespan)
    assert_counterexamples_replay(plant, result)


@pytest.mark.parametrize("seed", seeds(6))
def test_random_plants(nusmv, seed):
    model = MODELS[seed % 2]
    plant = parse(random_plant(seed + 500, next_tick=model == "realtime", checks=4))
    result, runs = check_with_nusmv(plant, model=model, nusmv=nusmv, all_findings=True), explore(plant)
    assert essence(result) == (runs.verdict, runs.findings, runs.checks, runs.makespan)
    assert_counterexamples_replay(plant, result)
    for ours, native in zip(result.checks, check(plant, engine="bdd", all_findings=True).checks, strict=True):
        assert (ours.durations is None, ours.warning) == (native.durations is None, native.warning)


@pytest.mark.parametrize("name", ["three-stage-error", "overrun-knock-on", "cross-transfer"])
def test_the_json_is_that_of_the_native_engine(nusmv, name):
    def printed(*options):
        run = CliRunner().invoke(main, ["check", str(FOLDER / f"{name}.sched"), "--json", *options])
        result = json.loads(run.stdout)
        return run.exit_code, result.pop("stats"), result

    status, stats, result = printed("--engine", "nusmv", "--nusmv", str(nusmv))
    assert (status, result) == printed()[::2]
    assert (stats["engine"], list(stats["settled_by"])) == ("nusmv", ["nusmv"])
    assert stats["peak_nodes"] > 0


@pytest.mark.parametrize("model", MODELS)
def test_a_run_is_found_where_only_nusmv_can_say_that_it_shows_the_verdict(nusmv, model):
    text = "unit U\nproduct A {\n s on U for 2..4\n}\nbatch A1 of A at 0\n"
    plant = parse(text + 'check "c": AG (U.running -> EF (done & clock <= 3))\ncheck "d": EF AG clock > 90')
    first, second = check_with_nusmv(plant, model=model, nusmv=nusmv).checks
    assert (first.verdict, first.durations, first.time) == ("violated", {"A1.s": 4}, 3)
    assert check(plant, model=model).checks == (first, second)
    assert (second.verdict, second.durations, second.time) == ("holds", {}, 91)


def test_it_stops_after_the_first_twenty_findings(nusmv):
    batches = "".join(f"batch A{number} of A at {number}\n" for number in range(25))
    plant = parse("unit U\nproduct A {\n s on U for 2\n}\n" + batches)
    ours, native = check_with_nusmv(plant, nusmv=nusmv), check(plant)
    assert len(ours.findings) == 20
    for field in ("findings", "stopped", "explored_until", "makespan"):
        assert getattr(ours, field) == getattr(native, field)
