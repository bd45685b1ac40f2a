"""Completion."""

from __future__ import annotations

import asyncio
from dataclasses import replace
from itertools import islice

from lsprotocol import types

from batchproof.cli.lsp.session import Session
from batchproof.grammar.editing.completion import Offer, complete
from batchproof.grammar.editing.contexts import STATEMENTS
from batchproof.grammar.errors import Place
from batchproof.grammar.syntax.tokens import OPENING_QUOTES, in_quotes

_MOST_ITEMS = 100


async def prepare(session: Session, params: types.InitializedParams) -> None:
    """Builds each grammar now, and not when it is first typed. Messages are answered in between."""
    for keyword in STATEMENTS:
        await asyncio.sleep(0.001)
        list(complete(f"{keyword} ", Place("", 1, len(keyword) + 2)).offers)


def completion(session: Session, params: types.CompletionParams) -> types.CompletionList | None:
    if not (buffer := session.buffers.get(params.text_document.uri)):
        return None
    place = buffer.positions.place(params.position)
    begun, offers = complete(buffer.source.text, place)
    first = list(islice(offers, _MOST_ITEMS + 1))
    is_cut = len(first) > _MOST_ITEMS
    if is_cut:  # The editor picks from a short list itself. For a long one it asks again at each letter.
        wanted = begun.lstrip(OPENING_QUOTES).casefold()
        matching = (each for part in (first, offers) for each in part if wanted in each.text.casefold())
        first = list(islice(matching, _MOST_ITEMS))
    in_a_quote = begun.startswith(tuple(OPENING_QUOTES))
    closes = in_a_quote and place.text.startswith('"', place.column - 1)  # Editors add that one themselves.
    span = buffer.positions.range(
        replace(place, column=place.column - len(begun), length=len(begun) + closes)
    )
    formats = session.client_has("text_document.completion.completion_item.documentation_format") or ()

    def item(offer: Offer) -> types.CompletionItem:
        is_keyword, is_quoted = offer.kind == "keyword", offer.text[0] in OPENING_QUOTES
        bare = offer.text[1:-1] if is_quoted else offer.text
        markdown = types.MarkupContent(types.MarkupKind.Markdown, offer.meaning)
        meaning = markdown if markdown.kind in formats else offer.meaning
        return types.CompletionItem(
            label=offer.text,
            kind=types.CompletionItemKind.Keyword if is_keyword else types.CompletionItemKind.Variable,
            detail=None if is_keyword else offer.kind,
            documentation=meaning if offer.meaning else None,
            sort_text=f"{is_keyword:d}{bare}",
            filter_text=in_quotes(bare) if in_a_quote else bare,
            text_edit=types.TextEdit(span, offer.text),
        )

    return types.CompletionList(is_incomplete=is_cut, items=list(map(item, first)))
