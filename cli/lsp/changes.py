"""The edits that the server offers: a new name, a "did you mean", and a repair."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from lsprotocol import types
from pygls.exceptions import JsonRpcException

from batchproof.cli.lsp.buffer import Buffer
from batchproof.cli.lsp.jobs.reading import Source, new_error
from batchproof.cli.lsp.session import Session
from batchproof.cli.lsp.workers import NoAnswer
from batchproof.grammar.editing import renaming
from batchproof.grammar.errors import InputError

_QUICK_FIX = types.CodeActionKind.QuickFix


class Refusal(JsonRpcException):
    """The editor shows its message."""

    CODE = types.LSPErrorCodes.RequestFailed


def prepare_rename(
    session: Session, params: types.PrepareRenameParams
) -> types.PrepareRenamePlaceholder | None:
    buffer, mention = session.mention_at(params)
    if not (buffer and mention and mention.symbol):
        return None
    return types.PrepareRenamePlaceholder(buffer.positions.range(mention.place), mention.symbol.name)


async def rename(session: Session, params: types.RenameParams) -> types.WorkspaceEdit:
    buffer, mention = session.mention_at(params)
    if not (buffer and mention and mention.symbol):
        raise Refusal("there is no name here that the file declares")
    try:
        edits, text = renaming.rename(buffer.source.text, buffer.index, mention.symbol, params.new_name)
        # The reader knows of more clashes, as with a batch that `repeat` makes.
        if error := await session.reader.do(
            partial(new_error, buffer.source, Source(text, buffer.source.file))
        ):
            raise Refusal(f"that name would be a mistake: {error}")
    except (InputError, NoAnswer) as reason:
        raise Refusal(str(reason)) from None
    if session.buffers.get(buffer.uri) is not buffer:
        raise Refusal("the text has changed meanwhile; try again")
    return _edit(
        session, buffer, [types.TextEdit(buffer.positions.range(place), new) for place, new in edits]
    )


async def code_actions(session: Session, params: types.CodeActionParams) -> list[types.CodeAction]:
    buffer = session.buffers.get(params.text_document.uri)
    if not buffer or not {_QUICK_FIX, ""} & set(params.context.only or [""]):
        return []
    lines = range(params.range.start.line + 1, params.range.end.line + 2)
    here = [remark for remark in buffer.remarks if remark.place and remark.place.line in lines]
    actions = [
        types.CodeAction(
            title=f"Change to {remark.replacement}",
            kind=_QUICK_FIX,
            diagnostics=[buffer.diagnostic(remark)],
            is_preferred=True,
            edit=_edit(
                session, buffer, [types.TextEdit(buffer.positions.range(remark.place), remark.replacement)]
            ),
        )
        for remark in here
        if remark.replacement
    ]
    if findings := [buffer.diagnostic(remark) for remark in here if remark.is_finding]:
        summary, edits = await session.repair(buffer)
        start_of = partial(buffer.positions.position, offset=0)
        changes = [
            types.TextEdit(types.Range(start_of(first), start_of(end)), new) for first, end, new in edits
        ]
        if changes:
            edit = _edit(session, buffer, changes)
            actions.append(
                types.CodeAction(f"Repair the schedule: {summary}", _QUICK_FIX, findings, edit=edit)
            )
        elif session.client_has("text_document.code_action.disabled_support"):
            why = types.CodeActionDisabled(summary)
            actions.append(types.CodeAction("Repair the schedule", _QUICK_FIX, findings, disabled=why))
    return actions


def _edit(session: Session, buffer: Buffer, edits: Sequence[types.TextEdit]) -> types.WorkspaceEdit:
    """With its version, the editor refuses it once the text has changed."""
    if not session.client_has("workspace.workspace_edit.document_changes"):
        return types.WorkspaceEdit(changes={buffer.uri: edits})
    document = types.OptionalVersionedTextDocumentIdentifier(buffer.uri, buffer.version)
    return types.WorkspaceEdit(document_changes=[types.TextDocumentEdit(document, edits)])
