"""Validation errors of the passes that weld steps lay: their beads, their sources and the waits between them."""

from collections.abc import Iterator
from itertools import pairwise

from weldsim.case.build.fixturing import standing_supports
from weldsim.case.build.joint import zone_of
from weldsim.case.build.passes import beads_of, passes_of
from weldsim.case.build.torches import filler_key
from weldsim.case.checks.fixtures import has_chill
from weldsim.case.checks.material import THERMAL
from weldsim.case.checks.messages import ErrorMessage
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.torch import Weld


def is_insulated(case: Definition, index: int) -> bool:
    """Return whether the part may lose no heat at all during the step of this index."""
    air = case.environment
    gone = [zone_of(case.supports[name]) for name in case.supports.keys() - standing_supports(case)[index]]
    sinks = [zone_of(each) for each in case.backing.values() if each.is_sink]
    # A bar that lies on a support goes with it.
    kept = any(not any(support.meets(bar) for support in gone) for bar in sinks)
    if not (air and air.convection and air.emissivity) or kept:
        return False
    return not (air.convection.at(air.temperature) or air.emissivity.at(air.temperature) or has_chill(case, index))


def can_size(case: Definition, weld: Weld) -> bool:
    """Return whether the case has all that it takes to size a source for one pass."""
    if not (weld.bead and weld.bead.lower() in beads_of(case) and case.environment):
        return False
    material = case.materials[filler_key(case, weld.bead)]
    melts = material.melting is not None and material.melting.solidus > case.environment.temperature
    return melts and all(getattr(material, name) for name in THERMAL)


def pass_errors(case: Definition) -> Iterator[ErrorMessage]:
    """Yield the errors of each weld step's passes, other than those of a torch's path."""
    beads = beads_of(case)
    passes = passes_of(case)
    laid = set()
    for index, step in enumerate(case.steps):
        if not isinstance(step, Weld):
            continue
        key = f"steps[{index}]"
        welds = [each.weld for each in passes if each.case_index == index]
        listed = f"{key}.{'passes' if step.passes else 'beads'}"
        if (step.beads or step.passes) and not beads:
            yield listed, "needs a joint with a groove, fillets or [seams]; give each pass a step, with its own path"
            continue
        if not welds:
            yield f"{key}.beads", 'is "all", and earlier steps have laid every bead; delete the step'
        for weld in welds:
            name = (weld.bead or "").lower()
            if beads and name and name not in beads:
                fix = f"choose from {', '.join(case.seams)}" if case.seams else f"give a number from 1 to {len(beads)}"
                yield (
                    (f"{key}.bead", f'is "{weld.bead}"; {fix}') if step.bead else (listed, f'has "{weld.bead}"; {fix}')
                )
                continue
            if name in laid and not step.bead:
                yield listed, f"has {beads[name].name or name}, which is laid already; give each bead once"
            laid.add(name or None)
            if not weld.source:
                yield from _sizing_errors(case, key, name if name in beads else None)
            yield from _interpass_errors(case, index, weld.interpass)


def interpass_warnings(case: Definition) -> Iterator[str]:
    """Yield a warning for each step in which a pass follows another with no word on the wait between them."""
    hurried = [
        later.case_index
        for earlier, later in pairwise(passes_of(case))
        if earlier.case_index == later.case_index and later.weld.interpass is None and later.weld.interpass_time is None
    ]
    for index in dict.fromkeys(hurried):
        yield (
            f"steps[{index}] starts a pass the moment that the one before it ends, however hot the part is. Give "
            "interpass, or interpass_time = 0 if that is meant."
        )


def _sizing_errors(case: Definition, key: str, bead: str | None) -> Iterator[ErrorMessage]:
    """Yield why a pass with no source cannot be given one. `bead` is its bead, if that is one of the joint's own."""
    if bead is None:
        yield (
            f"{key}.source",
            "is missing, and one is sized only for a bead of a groove or a fillet; add it, with the pool's size, like "
            '{ kind = "goldak", half_width = 4, depth = 3, front = 4, rear = 8 }',
        )
    elif not case.materials[filler := filler_key(case, bead)].melting:
        yield f"{key}.source", f"is missing, and sizing one needs {filler}.melting; add either"


def _interpass_errors(case: Definition, index: int, interpass: float | None) -> Iterator[ErrorMessage]:
    key = f"steps[{index}]"
    air = case.environment
    if interpass is None or air is None:
        return
    if interpass < air.temperature + 1:
        yield f"{key}.interpass", f"would never be reached; give at least {air.temperature + 1:g} °C"
    elif is_insulated(case, index):
        yield f"{key}.interpass", "may never be reached, as the part loses no heat; give interpass_time instead"
