"""All of a plant's controllers, as text and as JSON."""

from __future__ import annotations

from batchproof.controllers.control import BatchRun, ControlResult
from batchproof.report.control.batch_data import batch_json
from batchproof.report.control.batch_text import batch_text


def control_text(result: ControlResult, *, colour: bool = False) -> str:
    parts = [str(result.schedule)]
    for run in result.controllers:
        if isinstance(run, BatchRun):
            parts.append(batch_text(run, colour=colour))
        else:
            from batchproof.report.control.fault import fault_text

            parts.append(fault_text(run, colour=colour))
    return "\n\n".join(parts)


def control_json(result: ControlResult) -> dict[str, object]:
    controllers = []
    for run in result.controllers:
        if isinstance(run, BatchRun):
            controllers.append(batch_json(run))
        else:
            from batchproof.report.control.fault import fault_json

            controllers.append(fault_json(run))
    return {"schedule": result.schedule.status, "controllers": controllers}
