"""Rewrites the reference that ends docs/python.md, from the docstrings: python -m tests.public.python_page"""

import dataclasses
import inspect
from pathlib import Path

import batchproof
from batchproof import checker, grammar
from batchproof.grammar import tables

PAGE = Path(__file__).resolve().parents[2] / "docs" / "python.md"
MARK = "<!-- The rest is made from the docstrings, by `python -m tests.public.python_page`. -->\n"


def public(module, is_wanted):
    return [value for name in module.__all__ if is_wanted(value := getattr(module, name))]


FUNCTIONS = public(batchproof, inspect.isfunction)
CLASSES = {
    each: module for module in (checker, grammar, tables) for each in public(module, dataclasses.is_dataclass)
}


def summary(value):
    """The first paragraph of its own docstring."""
    text = inspect.cleandoc(value.__doc__ or "")
    if not text or text.startswith(f"{value.__name__}("):  # As `dataclass` makes one up.
        raise ValueError(f"{value.__name__} has no docstring")
    return " ".join(text.partition("\n\n")[0].split())


def returned(function):
    return function.__annotations__["return"]


def call(function):
    parameters = inspect.signature(function).parameters.values()
    bare = inspect.Signature([each.replace(annotation=each.empty) for each in parameters])
    return f"{function.__name__}{bare}".replace("'", '"')


def attributes(owner):
    fields = [field.name for field in dataclasses.fields(owner)]
    properties = [name for name, _ in inspect.getmembers(owner, lambda each: isinstance(each, property))]
    own = filter(inspect.isfunction, vars(owner).values())
    methods = [call(each).replace("self, ", "").replace("(self)", "()") for each in own]
    return ", ".join(f"`{name}`" for name in fields + properties + methods if not name.startswith("_"))


def table(heading, rows):
    lines = [heading, ["---"] * len(heading), *rows]
    return "".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |\n" for line in lines)


def class_table(classes):
    rows = []
    for each in classes:
        home = CLASSES[each].__name__.removeprefix("batchproof.")
        rows.append([f"`{home}.{each.__name__}`", summary(each), attributes(each)])
    return table(["Class", "What it is", "Attributes"], rows)


def reference():
    calls = [[f"`{call(each)}`", summary(each), f"`{returned(each)}`"] for each in FUNCTIONS]
    results = [each for each in CLASSES if each.__name__ in map(returned, FUNCTIONS)]
    sections = {
        "Functions": table(["Call", "What it does", "Returns"], calls),
        "Result classes": class_table(results),
        "Parts of results": class_table(each for each in CLASSES if each not in results),
    }
    return "".join(f"\n## {title}\n\n{text}" for title, text in sections.items())


def refreshed():
    introduction, _ = PAGE.read_text(encoding="utf-8").split(MARK)
    return introduction + MARK + reference()


if __name__ == "__main__":
    PAGE.write_text(refreshed(), encoding="utf-8")
