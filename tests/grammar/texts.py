"""A small plant to vary, and ways to compare what was read."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path

import pytest

from batchproof.grammar import InputError, parse
from batchproof.grammar.errors import Place

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"

PLANT = """\
unit R1, R2, R3 capacity 500 kg
tank T1 from R1
resource steam limit 100
product A size 400 kg {
  react on R1 for 3 uses steam 40
  dry on R2 or R3 for 2
}
batch A1 of A at 0, 3
"""


def changed(change):
    """PLANT with lines added, or with one (old, new) replacement."""
    if isinstance(change, str):
        return PLANT + change
    assert change[0] in PLANT
    return PLANT.replace(*change, 1)


def problems_in(text):
    with pytest.raises(InputError) as caught:
        parse(text)
    return caught.value.problems


def marked(place):
    """The text that the caret stands under."""
    return place.text[place.column - 1 : place.column - 1 + place.length]


def meaning(value):
    """A plant as plain data, without where and how it was written."""
    if isinstance(value, Place):
        return None
    if dataclasses.is_dataclass(value):
        fields = [field for field in dataclasses.fields(value) if field.compare]
        names = [field.name for field in fields if field.name not in {"file", "warnings"}]
        return {name: meaning(getattr(value, name)) for name in names}
    if isinstance(value, Mapping):
        return {key: meaning(each) for key, each in value.items()}
    return [meaning(each) for each in value] if isinstance(value, tuple) else value
