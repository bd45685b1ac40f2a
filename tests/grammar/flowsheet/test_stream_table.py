import pytest
from pytest import approx

from batchproof.grammar import InputError
from batchproof.grammar.flowsheet.model import Accuracy
from batchproof.grammar.flowsheet.readings import read_readings
from batchproof.grammar.flowsheet.stream_table import read_streams

HEAD = "stream,from,to,measured,sigma\nS1,,A,100,2\n"


@pytest.fixture
def saved(tmp_path):
    def save(text, name="streams.csv", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    ("row", "column", "words"),
    [
        ("S2,A", 3, '"to" is missing: this row has 2 cells'),
        ("S2,A,B", 4, '"measured" is missing'),
        ("S2,A,,50", 5, '"sigma" is empty, but there is a reading'),
        ("S2,A,,50,1,7", 0, "this row has 6 cells"),
        ("S2,A,,50,-1", 5, "cannot be negative"),
        ("S2,A,,,-1%", 5, "cannot be negative"),
        ("S1,A,,50,1", 1, "has S1, as does row 2"),
        (",A,,50,1", 1, "give every stream a name"),
        ("S2,a,,50,1", 1, '"a" and "A" are two units'),
        ("S2,A,,inf,1", 4, "not a finite number"),
        ("S2,A,,NaN,1", 4, "not a finite number"),
        ("S2,A,,50,nan", 5, "not a finite number"),
        ("S2,A,,1e999,1", 4, "too large"),
        ("S2,A,,50,1e-200", 5, "below the limit"),
        ("S2,A,,fifty,1", 4, "not a number"),
        ("S2,A,,50,±1", 5, "a sigma or a half-width"),
    ],
)
def test_a_bad_cell_is_named(saved, row, column, words):
    with pytest.raises(InputError) as caught:
        read_streams(saved(HEAD + row))
    (problem,) = caught.value.problems
    assert (problem.place.line, problem.place.column, words in str(problem)) == (3, column, True), problem


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("stream,from,to,measured\nS1,,A,1", 'no column "sigma"'),
        ("stream,from,measured,sigma\nS1,A,1,1", 'no column "to"'),
        ("stream,from,to,measured,sigma\n", "no streams"),
        ("stream,from,to,measured (t/h),sigma (kg/h)\nS1,,A,1,1", "use one unit for both"),
        ("stream,from,to,measured,sigma,sigma\nS1,,A,1,1,2", "each called"),
    ],
)
def test_a_bad_header(saved, text, words):
    with pytest.raises(InputError, match=words):
        read_streams(saved(text))


def test_a_table_as_a_spreadsheet_saves_it(saved):
    text = "Site balance\n\nStream;From;To;Flow （t/h）;Sigma (%);Floor;Tag;Min;Note\n"
    text += "Zulauf;-;Kühler;10,5;2;0,1;FI1;0;new\n"
    flowsheet = read_streams(saved(text + "Ablauf;Kühler;;n/a;;;;;\n", encoding="utf-16"))
    (meter,) = flowsheet.meters.values()
    assert (meter.name, meter.reading, meter.accuracy) == ("FI1", 10.5, Accuracy(0.1, 0.02))
    assert (list(flowsheet.nodes), flowsheet.streams["Zulauf"].lower) == (["Kühler"], 0)
    assert '"Note" is not used' in str(flowsheet.warnings[0])


def test_half_widths_and_qualities(saved):
    text = "stream,from,to,measured,half-width,salt,salt sigma\nS1,,A,100,±3.92,0.2,5%\nS2,A,,90,1.96%,,\n"
    meters = read_streams(saved(text)).meters
    found = {name: (meter.accuracy.least, meter.accuracy.share) for name, meter in meters.items()}
    assert found == {"S1": approx((2, 0)), "S1.salt": approx((0, 0.05)), "S2": approx((0, 0.01))}


def test_a_list_of_readings(saved):
    flowsheet = read_streams(saved(HEAD + "S2,A,,,1\nS3,A,,,\n"))
    readings = read_readings(saved("tag,value,sigma\ns2,40,3\nS1,41,\n", "now.csv"), flowsheet, None)
    assert (readings.values, readings.accuracies, readings.times) == (
        {"S2": [40], "S1": [41]},
        {"S2": Accuracy(3)},
        None,
    )
    with pytest.raises(InputError) as caught:
        read_readings(saved("tag,value\nS22,1\nS3,1\nS1,1\nS1,2\nS2,inf\n", "now.csv"), flowsheet, None)
    expected = ["did you mean S2?", "S3 has no meter", "as does row 4", "not a finite number"]
    assert all(words in str(problem) for words, problem in zip(expected, caught.value.problems, strict=True))


def test_a_history_cut_short_is_refused(saved):
    flowsheet = read_streams(saved(HEAD + "S2,A,,,1\n"))
    with pytest.raises(InputError, match='row 3: "S2" is missing'):
        read_readings(saved("time,S1,S2\n06:00,1,2\n07:00,1", "history.csv"), flowsheet, None)


def test_a_second_meter_on_a_stream_is_a_row_with_another_tag(saved):
    head = "stream,from,to,measured,sigma,tag,min\nS1,,A,100,2,FI1,0\n"
    flowsheet = read_streams(saved(head + "S1,,A,103,1,FI2,\n"))
    assert [(each.name, each.stream) for each in flowsheet.meters.values()] == [("FI1", "S1"), ("FI2", "S1")]
    assert flowsheet.streams["S1"].lower == 0
    for row, words in [
        ("S1,,A,103,1,,", "for a second meter"),
        ("S1,,A,103,1,FI1,", "has FI1, as does row 2"),
        ("S1,,B,103,1,FI2,", "has S1, as does row 2; rename one"),
        ("S1,,A,103,1,FI2,5", "another min"),
    ]:
        with pytest.raises(InputError, match=words):
            read_streams(saved(head + row))


@pytest.mark.parametrize(
    "text",
    [
        "time,S1 (t/h),S3 [kg/h]\n06:00,1,1000\n",
        "time,S1,S3\n,t/h,kg/h\n06:00,1,1000\n",
        "time,S1,S3\n,m³/h,L/min\n06:00,1,1000\n",
        "tag,value,unit\nS1,1,tph\nS3,1000,kg/hr\n",
    ],
)
def test_connected_readings_in_different_units_are_refused(saved, text):
    flowsheet = read_streams(saved(HEAD + "S2,A,B,,\nS3,B,,,1\n"))
    with pytest.raises(InputError, match=r"S1 is in .* and S3 in .*convert them"):
        read_readings(saved(text, "now.csv"), flowsheet, None)


def test_units_in_a_table_of_streams(saved):
    def read(*units):
        rows = ("S1,,A,1,1,{}", "S2,A,,1,1,{}", "S3,,B,1,1,{}")
        return read_streams(saved("\n".join(["stream,from,to,measured,sigma,unit", *rows]).format(*units)))

    assert read("t/h", "T/hr", "kg/h").warnings == ()
    assert "S1 is in t/h and S2 in m3/h" in str(read("t/h", "m3/h", "").warnings[0])
    with pytest.raises(InputError, match="S1 is in t/h and S2 in kg/h"):
        read("t/h", "kg/h", "")
    with pytest.raises(InputError, match="S1 is in kg/h and the sigma of S1 in t/h"):
        read_readings(saved("tag,value (kg/h)\nS1,1000\n", "now.csv"), read("t/h", "t/h", ""), None)


def test_readings_given_in_place_of_the_streams(saved):
    with pytest.raises(InputError, match=r"no table of streams.*readings after it"):
        read_streams(saved("Timestamp,S1,S2\n06:00,1,2\n"))
