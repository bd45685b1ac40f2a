"""Go to definition, find the uses of a name, and the outline."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from lsprotocol import types

from batchproof.cli.lsp.buffer import Buffer
from batchproof.cli.lsp.session import Session
from batchproof.grammar.editing.scanning import Entry

_ICONS = {
    **dict.fromkeys(("product", "model"), types.SymbolKind.Class),
    **dict.fromkeys(("utility", "controller", "gains", "disturbance", "fault"), types.SymbolKind.Module),
    **dict.fromkeys(("unit", "tank", "junction", "splitter"), types.SymbolKind.Object),
    "step": types.SymbolKind.Method,
    "batch": types.SymbolKind.Event,
    "check": types.SymbolKind.Boolean,
    "parameter": types.SymbolKind.Constant,
}


def definition(session: Session, params: types.DefinitionParams) -> types.Location | None:
    buffer, mention = session.mention_at(params)
    declared = buffer and mention and buffer.index.definition(mention)
    return buffer.location(declared.place) if buffer and declared else None


def references(session: Session, params: types.ReferenceParams) -> list[types.Location] | None:
    buffer, mention = session.mention_at(params)
    if not (buffer and mention):
        return None
    uses = (each for each in buffer.index.mentions() if each.symbol == mention.symbol)
    return [
        buffer.location(each.place)
        for each in uses
        if params.context.include_declaration or not each.declares
    ]


def outline(
    session: Session, params: types.DocumentSymbolParams
) -> list[types.DocumentSymbol] | list[types.SymbolInformation] | None:
    if not (buffer := session.buffers.get(params.text_document.uri)):
        return None
    symbols = list(_symbols(buffer, buffer.index.entries))
    if session.client_has("text_document.document_symbol.hierarchical_document_symbol_support"):
        return symbols
    return [
        types.SymbolInformation(
            location=types.Location(buffer.uri, each.range),
            name=each.name,
            kind=each.kind,
            container_name=None if each is top else top.name,
        )
        for top in symbols
        for each in (top, *(top.children or ()))
    ]


def _symbols(buffer: Buffer, entries: Sequence[Entry]) -> Iterator[types.DocumentSymbol]:
    for entry in entries:
        statement, positions = entry.statement, buffer.positions
        named = [(token, token.role.declares) for token in entry.scan.names if token.role.declares]
        if entry.body and not named:
            # `utility boiler` and `gains on D1` go by the name that they use.
            named = [(token, statement.keyword) for token in entry.scan.names[:1]]
        for token, kind in named:
            name = positions.range(entry.place_of(token))
            whole = types.Range(
                positions.range(statement.place).start, positions.position(statement.last_line - 1, None)
            )
            if entry.body and not statement.closed_on:
                whole.end = positions.position(entry.body[-1].statement.last_line - 1, None)
            yield types.DocumentSymbol(
                name=token.name,
                detail=kind,
                kind=_ICONS.get(kind, types.SymbolKind.Variable),
                range=whole if len(named) == 1 else name,
                selection_range=name,
                children=list(_symbols(buffer, entry.body)) or None,
            )
