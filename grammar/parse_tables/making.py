"""Has Lark make a grammar's table, and numbers it so that the same grammar gives the same file."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from lark import Lark, Token
from lark.grammar import Rule, Symbol
from lark.lexer import Lexer, PatternStr

from batchproof.grammar.parse_tables import checksum
from batchproof.grammar.parse_tables.table import DROP, KEEP, SPLICE, Table


class _NoLexer(Lexer):
    def __init__(self, configuration: object) -> None:
        pass

    def lex(self, lexer_state: Any, parser_state: Any) -> Iterator[Token]:
        return iter(())


def lark_of(text: str, starts: tuple[str, ...]) -> Lark:
    return Lark(text, parser="lalr", lexer=_NoLexer, start=list(starts), maybe_placeholders=False)


def make_table(text: str, starts: tuple[str, ...]) -> Table:
    lark = lark_of(text, starts)
    entries = {start: lark.parse_interactive(start=start).parser_state.parse_conf for start in starts}
    actions = entries[starts[0]].states
    found = [entry.start_state for entry in entries.values()]
    numbers = {state: number for number, state in enumerate(found)}
    rules: dict[Rule, int] = {}

    def numbered(target: Any) -> int:
        if isinstance(target, Rule):
            return ~rules.setdefault(target, len(rules))
        if target not in numbers:
            numbers[target] = len(found)
            found.append(target)
        return numbers[target]

    # `found` grows as this goes through it.
    states = [{str(name): numbered(actions[old][name][1]) for name in sorted(actions[old])} for old in found]
    terminals = sorted(lark.terminals, key=lambda t: (-t.priority, t.name in {"NAME", "WORD"}, t.name))
    return Table(
        checksum=checksum(text, starts),
        starts={name: (numbers[each.start_state], numbers[each.end_state]) for name, each in entries.items()},
        terminals=[
            (str(each.name), True, each.pattern.value)
            if isinstance(each.pattern, PatternStr)
            else (str(each.name), False, each.pattern.to_regexp())
            for each in terminals
        ],
        rules=[_described(rule) for rule in rules],
        states=states,
    )


def _described(rule: Rule) -> tuple[str, str, str, bool]:
    def fate(part: Symbol) -> str:
        if not part.is_term:
            return SPLICE if part.name.startswith("_") else KEEP
        return DROP if getattr(part, "filter_out", False) and not rule.options.keep_all_tokens else KEEP

    symbol, parts = str(rule.origin.name), "".join(map(fate, rule.expansion))
    return symbol, str(rule.alias or symbol), parts, rule.options.expand1 and not rule.alias
