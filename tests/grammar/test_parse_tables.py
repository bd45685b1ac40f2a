"""The stored tables are those of today's grammars, and give what Lark's own parser gives."""

import json
import random
from pathlib import Path

import pytest
from lark import Token

import batchproof.grammar
from batchproof.grammar import load
from batchproof.grammar.parse_tables import checksum, making, stored_path, table_of, text_of
from batchproof.grammar.parse_tables.__main__ import every_syntax
from batchproof.grammar.parse_tables.table import END, Parser
from tests.grammar.texts import EXAMPLES

each_syntax = pytest.mark.parametrize("syntax", every_syntax(), ids=lambda syntax: syntax.path.stem)


def test_every_grammar_has_a_table_of_its_own():
    folder = Path(batchproof.grammar.__file__).parent
    grammars = sorted(path.stem for path in folder.rglob("*.lark") if path.stem != "common")
    assert sorted(syntax.path.stem for syntax in every_syntax()) == grammars
    assert sorted(path.stem for path in (folder / "parse_tables").glob("*.json")) == grammars


@each_syntax
def test_the_stored_table_is_up_to_date(syntax):
    stored = json.loads(stored_path(syntax.path).read_bytes())
    expected = checksum(text_of(syntax.path), syntax.starts)
    assert stored["checksum"] == expected, "run: python -m batchproof.grammar.parse_tables"


@each_syntax
def test_random_lines_give_larks_choices_and_trees(syntax):
    lark = making.lark_of(text_of(syntax.path), syntax.starts)
    table, chance, finished = table_of(syntax.path, syntax.starts), random.Random(1), 0
    for start in syntax.starts * 30:
        ours, theirs = Parser(table, start), lark.parse_interactive(start=start)
        for position in range(40):
            assert ours.accepted() == theirs.accepts()
            choices = sorted(ours.accepted())
            closing = [name for name in (END, "RPAR", "RSQB", "U") if name in choices and position > 12]
            terminal = chance.choice(closing or choices)
            word = Token(terminal, str(position))
            tree = theirs.feed_token(word)
            if terminal == END:
                assert ours.finish() == tree
                finished += 1
                break
            assert ours.take(word)
    assert finished >= 10


def test_reading_a_file_makes_no_table(monkeypatch):
    monkeypatch.delattr(making, "make_table")
    for syntax in every_syntax():
        monkeypatch.delitem(vars(syntax), "_table", raising=False)
    assert load(EXAMPLES / "whole-plant.sched").dynamics


@pytest.mark.parametrize("name", ["check.lark", "new.lark"])
def test_a_changed_or_new_grammar_is_followed_at_once(name, tmp_path):
    (tmp_path / name).write_text('start: "hello" NAME')
    assert Parser(table_of(tmp_path / name, ("start",)), "start").accepted() == {"HELLO"}
