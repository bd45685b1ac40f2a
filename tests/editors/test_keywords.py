"""The TextMate grammar knows the words of the Lark grammars, and no others."""

import json
import re
from itertools import product
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
RULES = json.loads((ROOT / "editors/vscode/sched.tmLanguage.json").read_text(encoding="utf-8"))["repository"]
GRAMMARS = sorted((ROOT / "grammar").rglob("*.lark"))


def part_of(grammar):
    """The TextMate rule that stands for a .lark file."""
    return "common" if grammar.stem == "common" else grammar.parent.name


def spellings(pattern):
    """All that a pattern such as `(?:non)?linear`, `hours?` or `[AE]X` matches."""
    parts = re.findall(r"(?:\(\?:(\w+)\)|\[(\w+)\]|(.))(\??)", pattern)
    choices = [[*(among or [group or letter]), *[""] * len(maybe)] for group, among, letter, maybe in parts]
    return {"".join(choice) for choice in product(*choices)}


def parsed_words(grammar):
    text = re.sub(r"(?m)^//.*", "", grammar.read_text(encoding="utf-8"))
    words = set(re.findall(r'"(\w+)"', text))
    for alternatives in re.findall(r"\(\?ai:((?:\(.*?\)|[^()])+)\)", text):
        words.update(*map(spellings, alternatives.split("|")))
    return {word.lower() for word in words}


def highlighted_words(rule):
    if "include" in rule:
        return set() if rule["include"] == "#common" else highlighted_words(RULES[rule["include"][1:]])
    lists = re.findall(r"\(([\w|]+)\)\\b", rule.get("match") or rule.get("begin", ""))
    words = {word.lower() for each in lists for word in each.split("|")}
    return words.union(*map(highlighted_words, rule.get("patterns", ())))


@pytest.mark.parametrize("part", sorted(set(map(part_of, GRAMMARS))))
def test_the_highlighted_words_are_those_of_the_parser(part):
    parsed = set().union(*(parsed_words(grammar) for grammar in GRAMMARS if part_of(grammar) == part))
    assert len(parsed) > 10
    assert highlighted_words(RULES[part]) == parsed
