import subprocess
import sys

import pytest

from batchproof.grammar import InputError, parse
from batchproof.grammar.flowsheet.reader import FORMS
from batchproof.grammar.syntax.dialects import DIALECTS

BASE = """unit R1, R2
tank T1 from R1
product A { mix on R1 for 1
  dry on R2 for 1 }
batch A1 of A at 0, 1
junction tee
stream feed to tee
stream hot from tee to R1
meter FI1 on feed sigma 1
"""


@pytest.mark.parametrize(
    ("line", "marked", "words"),
    [
        ("stream cold from te to R2", "te", "did you mean tee?"),
        ("stream hot to R2", "hot", "given twice"),
        ("stream cold", "cold", "joins nothing"),
        ("stream cold from R1 to R1", "R1", "ends where it begins"),
        ("stream cold to R1 min 5 max -5", "-5", "below the min"),
        ("stream cold to R1 to R2", "R2", "given twice"),
        ("junction T1", "T1", "already the name of a tank"),
        ("meter FI2 on hott sigma 1", "hott", "did you mean hot?"),
        ("meter FI1 on hot sigma 1", "FI1", "given twice"),
        ("meter FI2 on hot sigma -1", "-1", "cannot be negative"),
        ("meter FI2 on hot reads 4", "FI2", "no accuracy"),
        ("meter FI2 on hot sigma 1 ± 2", "2", "given twice"),
        ("meter FI2 on hot sigma 1 floor 2", "2", "in percent"),
        ("meter FI2 on hot sigma 1 reads nan", "nan", "a number"),
        ("meter FI2 on hot sigma 1 kg", "1 kg", "take no unit"),
        ("meter feed on hot sigma 1", "feed", "name of a stream"),
        ("meter AI on hot.salt sigma 1", "salt", "add `balance salt`"),
        ("balance salt\nmeter AI on hot.slat sigma 1", "slat", "did you mean salt?"),
        ("balance energy\nmeter TI on hot.temperature sigma 1", "temperature", "has no `cp`"),
        ("balance salt at R11", "R11", "did you mean R1?"),
        ("correlate FI1, FI3 by 0.5", "FI3", "did you mean FI1?"),
        ("correlate FI1, hot by 0.5", "hot", "has no meters"),
        ("correlate FI1, FI1 by 1", "1", "between -1 and 1"),
        ("equation hot = 0.3 * fed", "fed", "did you mean feed?"),
        ("equation hot = feed / 0", "equation hot = feed / 0", "divides by 0"),
        ("equation hot = sqr(feed)", "sqr", "did you mean sqrt?"),
        ("equation hot = 2feed", "2feed", "write * between"),
        ("equation hot = ln(0) * feed", "equation hot = ln(0) * feed", "needs ln(0)"),
        ("equation hot = hot", "equation hot = hot", "no stream"),
        ("leak at T2", "T2", "did you mean T1?"),
        ("scale W on R11 sigma 1 kg", "R11", "did you mean R1?"),
        ("yield A.mux 98%", "mux", "did you mean mix?"),
        ("yield A.mix 0%", "0%", "above 0%"),
        ("weigh A2.mix in 5", "A2", "did you mean A1?"),
        ("weigh A1.mix in 5 in 6", "in", "given twice"),
        ("weigh A1.dry stored 5", "stored", "no tank"),
        ("stock R1 at 3 reads 5", "R1", "no tank R1"),
    ],
)
def test_one_mistake_gives_one_located_error(line, marked, words):
    with pytest.raises(InputError) as caught:
        parse(BASE + line)
    (problem,) = caught.value.problems
    place = problem.place
    assert (place.text[place.column - 1 :][: place.length], words in str(problem)) == (marked, True), problem


def test_any_order_any_case_and_any_name():
    text = 'METER "FI-1" ON 공급 Sigma 2 % READS -1e2\nStream 공급 TO to\nstream from from to\nJunction to'
    flowsheet = parse(text).flowsheet
    meter = flowsheet.meters["FI-1"]
    assert (meter.stream, meter.accuracy.share, meter.reading) == ("공급", 0.02, -100)
    assert (flowsheet.streams["from"].source, flowsheet.streams["from"].target) == ("to", "")


def test_every_statement_is_registered():
    assert set(FORMS) == set(next(each.keywords for each in DIALECTS if each.package == "flowsheet"))


def test_check_imports_no_numerical_library_for_them():
    script = """if True:
        import sys
        from batchproof.cli import main
        main(["check", "examples/reconciliation/batches.sched"], standalone_mode=False)
        assert "batchproof.grammar.flowsheet" in sys.modules
        assert not {"numpy", "scipy", "batchproof.controllers.reconciliation"} & set(sys.modules)
    """
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True, timeout=120)
