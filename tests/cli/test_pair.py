import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from batchproof.cli import main
from tests.controllers.pairing.published import ONE
from tests.grammar.tables.files import text_file

EXAMPLES = Path(__file__).parents[2] / "examples" / "pairing"
STILL = (EXAMPLES / "still.sched").read_text().replace("uncertainty 10%", "")


def run(*arguments):
    return CliRunner().invoke(main, ["pair", *map(str, arguments)], catch_exceptions=False)


def table(folder, gains):
    header = "".join(f",m{k + 1}" for k in range(len(gains[0])))
    rows = (",".join([f"y{k + 1}", *map(str, row)]) for k, row in enumerate(gains))
    return text_file(folder, "\n".join([header, *rows]))


def test_json(tmp_path):
    ran = run(table(tmp_path, ONE), "--json")
    found = json.loads(ran.stdout)
    assert ran.exit_code == 0
    assert found["rga"][0] == pytest.approx([0.3390, -0.0169, 0.6780], abs=5e-5)
    best = found["pairings"][0]
    assert (best["pairs"], best["label"]) == ({"y1": "m3", "y2": "m1", "y3": "m2"}, "proven best")
    measures = [best[name] for name in ("spectral_radius", "niederlinski", "rga_number")]
    assert measures == pytest.approx([0.8901, 1.9175, 2.4224], abs=5e-5)
    blocks = [(block["outputs"], block["inputs"]) for block in found["structures"][0]["blocks"]]
    assert blocks == [(["y1"], ["m3"]), (["y2", "y3"], ["m1", "m2"])]


def test_json_at_a_frequency_splits_complex_numbers():
    found = json.loads(
        run(EXAMPLES / "dryer.csv", "--frequency", 0.1, "--uncertainty", "5%", "--json").stdout
    )
    assert np.sum(found["rga"], axis=0) == pytest.approx([1, 1])
    assert np.sum(found["rga_imaginary"], axis=0) == pytest.approx([0, 0])
    assert found["sweep"]["changes"][0]["after"] == found["pairings"][0]["pairs"]
    assert found["robustness"]["holds"] == 1


@pytest.mark.parametrize(
    ("gains", "options", "text"),
    [
        ([[1, 2], [2, 4]], [], "y2 always moves by 2 y1."),
        ([[0, 0], [0, 0]], [], "No input moves y1."),
        ([[5]], [], "proven best: y1=m1"),
        (ONE, ["--force", "y1=m2"], "passes the screens; --plain"),
        (ONE, ["--forbid", "y1=m1+m2+m3"], "keeps the rules"),
        (ONE, ["--compare", "y1=m2,y2=m3,y3=m1"], "10.0389"),
        (ONE[:2], ["--range", "m1=1", "--range", "m2=1", "--range", "m3=10"], "0.9959"),
    ],
)
def test_text(tmp_path, gains, options, text):
    ran = run(table(tmp_path, gains), *options, "--html", tmp_path / "out.html")
    assert ran.exit_code == 0
    assert text in ran.stdout
    assert text.removeprefix("proven ") in (tmp_path / "out.html").read_text(encoding="utf-8")


def test_the_time_limit_gives_status_3(tmp_path):
    ran = run(table(tmp_path, np.random.default_rng(0).normal(size=(20, 20))), "--plain", "--time-limit", 0.1)
    assert ran.exit_code == 3
    assert ran.stdout.startswith("best found: ")


def test_names_cannot_steer_the_terminal(tmp_path):
    ran = run(text_file(tmp_path, ",\x1b[2Ja,b\nx,2,1\ny,1,2\n"))
    assert "[2Ja" in ran.stdout
    assert "\x1b" not in ran.stdout


def test_the_page_is_never_written_over_an_input(tmp_path):
    lags = text_file(tmp_path, "1,1\n1,1\n", "lags.csv")
    ran = run(table(tmp_path, np.eye(2)), "--lags", lags, "--html", lags)
    assert (ran.exit_code, lags.read_text()) == (2, "1,1\n1,1\n")


def test_a_plant_s_schedule_is_checked_first(tmp_path):
    found = json.loads(run(text_file(tmp_path, STILL, "still.sched"), "--json").stdout)
    assert found["schedule"] == "holds"
    assert found["rga"][0][0] == pytest.approx(2.01, abs=0.005)

    clashing = text_file(tmp_path, STILL.replace("at 180, 360", "at 100, 360"), "still.sched")
    stopped, waived = run(clashing), run(clashing, "--unverified")
    assert (stopped.exit_code, waived.exit_code) == (1, 0)
    assert "top=reflux" not in stopped.stdout
    assert "NOT checked" in waived.stdout


def test_choosing_among_sets_of_gains(tmp_path):
    second = """gains cooling on R1 {
        inputs a, b
        output t
        gain 1 from a to t
        gain 2 from b to t
        forbid t with b
    }"""
    file = text_file(tmp_path, STILL + second, "two.sched")
    assert "choose D1 or cooling with --gains" in run(file).stderr
    assert "did you mean cooling?" in run(file, "--gains", "coling").stderr
    assert run(file, "--unit", "R1", "--unverified").stdout.startswith("proven best: t=a")


def test_check_loads_no_numerical_library_for_gains():
    script = (
        "import sys\nfrom batchproof.cli import main\n"
        f"main(['check', {str(EXAMPLES / 'still.sched')!r}], standalone_mode=False)\n"
        "print(sorted({'numpy', 'scipy', 'batchproof.grammar.gains'} & sys.modules.keys()))"
    )
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert ran.stdout.splitlines()[-1] == "['batchproof.grammar.gains']"


def test_the_safe_share_is_rounded_down(tmp_path):
    gains = table(tmp_path, [[5, 1], [1, 5]])  # Singular at (5 - 1) / (5 + 1).
    assert "under 66.66%; the true limit may be higher" in run(gains).stdout
    exact = run(gains, "--uncertainty", "2,5%").stdout
    assert "under 66.66%; that is the exact limit" in exact
    assert "Within 2.5%" in exact
