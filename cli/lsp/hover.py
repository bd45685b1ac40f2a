"""Hover: what a keyword means, how a name is declared, and when a step can start."""

from __future__ import annotations

import re

from lsprotocol import types

from batchproof.cli.lsp.remarks import message_of
from batchproof.cli.lsp.session import Session
from batchproof.grammar.editing.contexts import example_of
from batchproof.grammar.editing.index import Index, Mention
from batchproof.grammar.editing.meanings import meaning_of
from batchproof.grammar.editing.scanning import Entry, Token
from batchproof.grammar.errors import Place
from batchproof.grammar.syntax.statements import physical_lines

_MOST_LINES = 30
_MOST_CHARACTERS = 300


async def hover(session: Session, params: types.HoverParams) -> types.Hover | None:
    buffer = session.buffers.get(params.text_document.uri)
    place = buffer and buffer.positions.place(params.position)
    if not (buffer and place and (found := buffer.index.token_at(place))):
        return None
    entry, token = found
    has_markdown = "markdown" in (session.client_has("text_document.hover.content_format") or ())

    def verbatim(text: str, language: str = "sched") -> str:
        fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
        return f"{fence}{language}\n{text}\n{fence}" if text and has_markdown else text

    mention = buffer.index.mention_at(place)
    if mention and (declared := buffer.index.definition(mention)):
        parts = [verbatim(_source_of(declared.entry, buffer.source.text))]
    else:
        meaning, example = _meaning_of(entry, token)
        parts = [meaning, verbatim(example)]
    if subject := _timed(buffer.index, entry, token, mention):
        parts.append(verbatim(await session.timings(buffer, subject), "text"))
    if not any(parts):
        return None
    kind = types.MarkupKind.Markdown if has_markdown else types.MarkupKind.PlainText
    content = types.MarkupContent(kind, "\n\n".join(filter(None, parts)))
    return types.Hover(content, buffer.positions.range(entry.place_of(token)))


def _source_of(entry: Entry, text: str) -> str:
    """With its comments, which often say the most."""
    lines = physical_lines(text)[entry.statement.place.line - 1 : entry.statement.last_line]
    shown = [
        line[:_MOST_CHARACTERS] + " ..." * (len(line) > _MOST_CHARACTERS) for line in lines[:_MOST_LINES]
    ]
    return message_of([*shown, "..." * (len(lines) > _MOST_LINES)]).strip()


def _meaning_of(entry: Entry, token: Token) -> tuple[str, str]:
    """With an example, for the word that opens the line."""
    role = token.role
    is_unknown_name = token.name and (role.kinds or role.declares) and token.name.lower() not in role.words
    if entry.context is None or is_unknown_name:
        return "", ""
    words, index = list(entry.scan.cues), entry.scan.tokens.index(token)
    words[index] = token.text.lower()
    example = "" if index else example_of(entry.context, entry.scan.cues[0])
    return meaning_of(entry.context, words, index), example


def _timed(index: Index, entry: Entry, token: Token, mention: Mention | None) -> Place | str | None:
    """The name of a step, or a place from which starts may come."""
    keyword = entry.context.kind if entry.context else ""
    if mention and "step" in token.role.kinds:
        before = [each for each in index.mentions_in(entry) if each.token.start < token.start]
        batches = [each for each in before if each.declares == "batch" or "batch" in each.token.role.kinds]
        return f"{batches[-1].token.name}.{token.name}" if batches else None
    is_start = keyword == "batch" and not token.name and (token.text == "*" or re.search("[0-9]", token.text))
    return entry.place_of(token) if is_start or (keyword == "sequence" and mention) else None
