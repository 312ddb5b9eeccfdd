"""The lines of `weldsim check` on a part's weight, and on what holds it at each stage."""

from collections.abc import Iterator

import numpy as np

from weldsim.case.build.fixturing import STANDARD_GRAVITY, standing_supports
from weldsim.case.build.joint import holding_clamps
from weldsim.case.checks.balance import element_materials
from weldsim.case.checks.fixtures import fixturing_keys
from weldsim.case.checks.surfaces import activation_by_steps
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.fixtures import Clamp, Support
from weldsim.core.wording import listed
from weldsim.welding.meshers.layout import WeldMesh
from weldsim.welding.process import Process

_MOST_NAMED = 6  # clamps and supports in one line


def held_by(case: Definition, process: Process, built: WeldMesh | None) -> Iterator[str]:
    """Yield a line on the weight, and one for the start and each change of holds. Plain clamps alone need none."""
    if not set(fixturing_keys(case)) - {"solver.large_deflection", "imperfection"}:
        return
    if built and process.fixturing.specific_weights:
        yield _weight(process, built)
    before = None
    stages = ("at the start", *(f'from "{name}"' for name in case.step_names))
    for stage, clamps, supports in zip(stages, holding_clamps(case), standing_supports(case), strict=True):
        if (clamps, supports) != before:
            holds = [_support(name, each) for name, each in case.supports.items() if name in supports]
            holds += [_clamp(name, each) for name, each in case.clamps.items() if name in clamps]
            if len(holds) > _MOST_NAMED:
                holds[_MOST_NAMED - 1 :] = [f"{len(holds) - _MOST_NAMED + 1} more"]
            tacks = f"; it has {len(case.tacks)} tack{'s' * (len(case.tacks) > 1)}" if case.tacks and not before else ""
            yield f"Held {stage} by {listed(holds) if holds else 'nothing'}{tacks}."
        before = (clamps, supports)


def _weight(process: Process, built: WeldMesh) -> str:
    specific = np.linalg.norm(process.fixturing.specific_weights, axis=1)[element_materials(built, process)]
    weights = specific * built.mesh.volumes().sum(axis=1) * (2 if built.half else 1)
    activation = activation_by_steps(process, built)
    first = weights[activation.active(-0.25)].sum()
    last = weights[activation.active(len(process.steps))].sum()
    change = f" at the start, and {last:.4g} N at the end" if f"{last:.4g}" != f"{first:.4g}" else ""
    return f"Mass: {first / STANDARD_GRAVITY:.4g} kg, which weighs {first:.4g} N{change}."


def _support(name: str, support: Support) -> str:
    notes = [f"gap {support.gap:g} mm"] * bool(support.gap)
    notes.append(f"μ = {support.friction:g}" if support.friction else "no friction")
    return f"the support {name} ({', '.join(notes)})"


def _clamp(name: str, clamp: Clamp) -> str:
    notes = [f"fixes {clamp.fix}" if clamp.fix else "presses"]
    if clamp.force:
        notes[0] += f" with {clamp.force:g} N"
    if clamp.stiffness:
        notes.append(f"{clamp.stiffness:g} N/mm")
    if clamp.presses:
        notes.append(f"μ = {clamp.friction:g}" if clamp.friction else "no friction")
    if any(clamp.preset or ()):
        notes.append("preset")
    return f"the clamp {name} ({', '.join(notes)})"
