"""The extension as its one command packs it, and its grammar in VS Code's own tokenizer."""

import json
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import batchproof
from batchproof.grammar.syntax.shapes import Shapes

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
SAMPLES = [HERE / "awkward.sched", *sorted((ROOT / "examples").rglob("*.sched"))]


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, encoding="utf-8", **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def words_of(text, monkeypatch):
    """Every word of the text as the parser reads it."""
    words = []
    monkeypatch.setattr(Shapes, "tree_of", lambda *_: None)
    monkeypatch.setattr(Shapes, "learn", lambda _, line, tree: words.extend(word for _, word in line))
    batchproof.parse(text)
    return words


def scope_for(word):
    """A pattern for the scope of each letter and digit in the word."""
    if word.type in ("NAME", "LABEL"):
        return "string" if word.is_quoted else "entity|variable"
    if word.type in ("TIME_UNIT", "DAY") or re.search(r"\d", word):
        return r"constant\.numeric"
    return r"keyword\.(control|other)|constant\.language"


def miscoloured(text, scopes, monkeypatch):
    lines, faults = text.split("\n"), []
    letters = {(n, k) for n, line in enumerate(lines) for k, letter in enumerate(line) if letter.isalnum()}
    for word in words_of(text, monkeypatch):
        n, start = word.place.line - 1, word.place.column - 1
        own = letters & {(n, k) for k in range(start, start + len(word))}
        if not all(re.match(scope_for(word), scopes[n][k]) for _, k in own):
            faults.append(f"{word} in {lines[n]}")
        letters -= own
    return faults + sorted({lines[n] for n, k in letters if not scopes[n][k].startswith("comment")})


def activate(extension, *arguments):
    return json.loads(run("node", HERE / "activate.js", extension, *arguments))


# One test, since each process of a parallel run would pack the extension anew for a fixture.
def test_the_packed_extension_loads_and_colours_words_as_the_parser_reads_them(tool, tmp_path, monkeypatch):
    source, extension = tmp_path / "source", tmp_path / "unpacked" / "extension"
    shutil.copytree(ROOT / "editors" / "vscode", source, ignore=shutil.ignore_patterns("node_modules"))
    run(tool("npm"), "--prefix", source, "run", "vsix")
    with zipfile.ZipFile(source / "batchproof.vsix") as archive:
        archive.extractall(extension.parent)

    manifest = json.loads((extension / "package.json").read_text(encoding="utf-8"))
    (language,), (grammar,) = manifest["contributes"]["languages"], manifest["contributes"]["grammars"]
    assert json.loads((extension / language["configuration"]).read_text())["comments"]["lineComment"] == "#"
    assert manifest["version"] == batchproof.__version__
    restricted = manifest["capabilities"]["untrustedWorkspaces"]["restrictedConfigurations"]
    assert [*restricted, "batchproof.timeLimit"] == list(
        manifest["contributes"]["configuration"]["properties"]
    )

    command = shutil.which("batchproof", path=Path(sys.executable).parent)
    for trusted, folder in [((), Path.home()), ((tmp_path,), tmp_path)]:
        server = {"command": command, "args": ["lsp", "--time-limit=2.5"], "options": {"cwd": str(folder)}}
        assert activate(extension, command, *trusted) == {"messages": [], "servers": [server]}
    for wrong, cause in [(tmp_path / "missing", "was not found"), (sys.executable, "cannot run")]:
        seen = activate(extension, wrong, tmp_path)
        assert [cause in message for message in seen["messages"]] == [True]
        assert seen["servers"] == []

    texts = [sample.read_text(encoding="utf-8") for sample in SAMPLES]
    tokenized = run(
        "node", HERE / "tokenize.js", source, extension / grammar["path"], input=json.dumps(texts)
    )
    for text, scopes in zip(texts, json.loads(tokenized), strict=True):
        assert miscoloured(text, scopes, monkeypatch) == []
