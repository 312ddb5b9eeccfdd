"""The passes that the weld steps of a case lay: one to a step, or several."""

from dataclasses import dataclass
from typing import Any

from weldsim.case.build.joint import joint_of
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.passes import POWER_KEYS
from weldsim.case.schema.torch import Weld
from weldsim.mesh.geometry.bead import Bead
from weldsim.mesh.seams.seam import SeamBead


@dataclass(frozen=True)
class Pass:
    """One pass of a weld step."""

    case_index: int  # of its step among the case's
    name: str  # the step's own, for its last pass
    weld: Weld  # the keys of a step that would lay this pass alone; its interpass keys are of the wait before it
    last: bool  # of its step


def beads_of(case: Definition) -> dict[str, Bead]:
    """Return the beads that the case's geometry has, by the names of their groups."""
    return {f"bead_{number}": bead for number, bead in enumerate(joint_of(case).beads, 1)}


def beads_called(case: Definition, name: str) -> list[str]:
    """Return the beads that a name stands for: all of a seam's, or the one that has it. Any other name stays."""
    beads = beads_of(case) if case.seams else {}
    called = [key for key, bead in beads.items() if isinstance(bead, SeamBead) and name.lower() in bead.names]
    return called or [name]


def passes_of(case: Definition) -> list[Pass]:
    """Return every pass of the case, in the order of welding."""
    found: list[Pass] = []
    for index, (name, step) in enumerate(zip(case.step_names, case.steps, strict=True)):
        if isinstance(step, Weld):
            welds = _single_passes(case, step, {each.weld.bead.lower() for each in found if each.weld.bead})
            for number, weld in enumerate(welds, 1):
                last = number == len(welds)
                # No name that a case gives has brackets, so these are never taken.
                found.append(Pass(index, name if last else f"{name} (pass {number})", weld, last))
    return found


def _single_passes(case: Definition, step: Weld, laid: set[str]) -> list[Weld]:
    """Return a step as steps of one pass each. `laid` has the beads of the steps before it."""
    if step.passes:
        rows = [dict.fromkeys(POWER_KEYS) | row.over(dict(step)) for row in step.passes]
    elif step.beads == "all":
        rows = [{"bead": name} for name in beads_of(case) if name not in laid]
    elif step.beads:
        rows = [{"bead": name} for name in step.beads]
    elif step.bead and case.seams:
        return [step.model_copy(update={"bead": beads_called(case, step.bead)[0]})]
    else:
        return [step]
    rows = [row | {"bead": name} for row in rows for name in beads_called(case, str(row["bead"]))]
    welds = []
    for at, row in enumerate(rows):
        keys: dict[str, Any] = {
            "beads": None,
            "passes": None,
            "reverse": step.reverse != (step.alternate and at % 2 == 1),
        }
        if at == 0:  # the step's own waits come between its passes
            keys |= {"interpass": None, "interpass_time": None}
        welds.append(step.model_copy(update=keys | row))
    return welds
