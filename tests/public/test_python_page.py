"""The Python reference says what the docstrings say, and these what the functions take."""

import inspect
import re

import pytest

import batchproof
from tests.public.python_page import FUNCTIONS, PAGE, refreshed


def test_the_page_is_up_to_date():
    assert PAGE.read_text(encoding="utf-8") == refreshed(), "run: python -m tests.public.python_page"


def test_the_page_has_every_name_of_the_front_door():
    names = {*batchproof.__all__, *batchproof.checker.__all__}
    assert names - set(re.findall(r"`(?:\w+\.)*(\w+)", PAGE.read_text(encoding="utf-8"))) == set()


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_a_docstring_explains_each_argument_and_no_other(function):
    section = inspect.getdoc(function).partition("\nArgs:\n")[2].partition("\n\n")[0]
    explained = ", ".join(re.findall(r"^    (\w[\w, ]*): ", section, re.MULTILINE)).split(", ")
    assert sorted(explained) == sorted(inspect.signature(function).parameters)
