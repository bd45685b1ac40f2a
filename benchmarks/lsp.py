"""How soon the language server answers on 2,000 steps, beside a whole `check`: `python -m benchmarks.lsp`.

These are times on the clock, as a user waits them out. A second, much longer file keeps a proof running.
"""

from __future__ import annotations

import asyncio
import gc
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import psutil
from lsprotocol import types
from pytest_lsp import ClientServerConfig, LanguageClient, client_capabilities

from benchmarks import families
from benchmarks.processes import BATCHPROOF

_PLANTS = ("plant-200", "line-667", "works-200")
_KEYSTROKES = 15
_AIMS = {"diagnostics": 0.5, "completion": 0.1}


def whole_check(text: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "plant.sched")
        path.write_text(text)
        began = time.perf_counter()
        subprocess.run([*BATCHPROOF, "check", path], capture_output=True, check=True)
        return time.perf_counter() - began


async def opened(client: LanguageClient, uri: str, text: str) -> None:
    item = types.TextDocumentItem(uri, "sched", 0, text)
    client.text_document_did_open(types.DidOpenTextDocumentParams(item))
    await published(client, uri, lambda code: code == "checking")


async def published(client: LanguageClient, uri: str, is_awaited: Callable[[object], bool]) -> float:
    while not any(is_awaited(each.code) for each in client.diagnostics.get(uri, ())):
        await client.wait_for_notification(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
    return time.perf_counter()


async def keystroke(client: LanguageClient, uri: str, text: str, number: int) -> tuple[float, float]:
    """A misspelt batch in the last line, which only a reading of the whole file can find."""
    line = f"require Z{number}"
    del client.diagnostics[uri]
    began = time.perf_counter()
    client.text_document_did_change(
        types.DidChangeTextDocumentParams(
            types.VersionedTextDocumentIdentifier(number, uri),
            [types.TextDocumentContentChangeWholeDocument(f"{text}{line}.s1 after A1.s1")],
        )
    )
    error = asyncio.create_task(published(client, uri, lambda code: code is None))
    cursor = types.Position(text.count("\n"), len("require "))
    offers = await client.text_document_completion_async(
        types.CompletionParams(types.TextDocumentIdentifier(uri), cursor)
    )
    completed = time.perf_counter()
    assert offers.items
    return await error - began, completed - began


async def answers(text: str) -> dict[str, list[float]]:
    client = await ClientServerConfig([*BATCHPROOF, "lsp", "--time-limit", "600"]).start()
    await client.initialize_session(types.InitializeParams(client_capabilities("neovim")))
    await opened(client, "untitled:long", families.works(2000))
    await opened(client, "untitled:typed", text)
    await asyncio.sleep(1)
    (server,) = psutil.Process().children()
    prover = max(server.children(), key=psutil.Process.create_time)
    idle = prover.cpu_times().user
    times = [await keystroke(client, "untitled:typed", text, number + 1) for number in range(_KEYSTROKES)]
    assert prover.cpu_times().user > idle and client.diagnostics["untitled:long"][-1].code == "checking"
    await client.shutdown_session()
    await client.stop()
    return dict(zip(_AIMS, map(list, zip(*times, strict=True)), strict=True))


def main() -> None:
    gc.disable()  # A pause of this client must not count against the server.
    for name in _PLANTS:
        text = families.named(name)
        check = min(whole_check(text) for _ in range(3))
        print(f"{name}: a whole check takes {check:.2f} s")
        for what, times in asyncio.run(answers(text)).items():
            usual, worst = statistics.median(times), max(times)
            shares = f"{usual / check:.2f} of it, and {worst / check:.2f} at worst"
            print(f"  {what:11} {usual * 1000:4.0f} ms: {shares}, with an aim of {_AIMS[what]}", flush=True)


if __name__ == "__main__":
    main()
