"""Writes a plant as a NuSMV model, and checks it with NuSMV."""

from batchproof.codegen.nusmv.engine import check_with_nusmv
from batchproof.codegen.smv import export, variable_order

__all__ = ["check_with_nusmv", "export", "variable_order"]
