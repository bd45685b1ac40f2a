"""Proves that a batch-plant schedule works for every allowed duration, or shows how it fails.

    import batchproof

    print(batchproof.check("plant.sched"))

Reconciliation, loop pairing and control are under `batchproof.controllers`.
"""

from importlib import import_module

from batchproof.errors import BatchproofError

__version__ = "0.2.0"

__all__ = [
    "BatchproofError",
    "__version__",
    "check",
    "export",
    "import_table",
    "learn",
    "load",
    "margin",
    "parse",
    "plan",
    "repair",
    "risk",
    "simulate",
    "with_actuals",
]

# Each is imported on first use, so that no program waits for what it does not call.
TYPE_CHECKING = False  # Importing `typing` would take longer than all the rest.
if TYPE_CHECKING:
    from batchproof.checker import check, learn, margin, plan, repair, risk, simulate
    from batchproof.codegen import export
    from batchproof.grammar import load, parse
    from batchproof.grammar.tables import import_table
    from batchproof.grammar.tables.gantt.logs.actuals.reader import with_actuals
else:
    _HOMES = {
        **dict.fromkeys(("load", "parse"), "grammar"),
        **dict.fromkeys(("check", "simulate", "margin", "repair", "plan", "risk"), "checker"),
        "learn": "checker",
        "export": "codegen",
        "import_table": "grammar.tables",
        "with_actuals": "grammar.tables.gantt.logs.actuals.reader",
    }

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'batchproof' has no attribute {name!r}")
        return getattr(import_module(f"batchproof.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *_HOMES})
