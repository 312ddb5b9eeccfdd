"""Validation errors of `[seams]`. They come before all others, as a case has no beads until its seams are laid."""

from collections.abc import Iterator

from weldsim.case.build.joint import joint_of
from weldsim.case.build.passes import beads_called
from weldsim.case.checks.messages import ErrorMessage
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.torch import Weld

_COARSE = 0.9  # mesh.refinement, below which the distortion is too small


def seam_errors(case: Definition) -> Iterator[ErrorMessage]:
    """Yield the errors of the seams, and of the steps that lay one as a single pass when it has several."""
    if not case.seams:
        return
    joint = joint_of(case)
    if found := list(joint.errors()):
        yield from found
        return
    if not joint.seams:
        yield "seams", 'are laid on a STEP file; give geometry.kind = "mesh" and its file, or delete them'
        return
    for index, step in enumerate(case.steps):
        if isinstance(step, Weld) and step.bead and (count := len(beads_called(case, step.bead))) > 1:
            yield (
                f"steps[{index}].bead",
                f'is "{step.bead}", a seam of {count} passes; give beads = ["{step.bead}"], or one of them, like '
                f'"{step.bead}_1"',
            )


def seam_warnings(case: Definition) -> Iterator[str]:
    """Yield a warning for a mesh that is too coarse at the fillets, and one for a gap that no tack holds."""
    if not (case.seams and case.steps and case.solves_stress):
        return
    if case.mesh.refinement < _COARSE:
        yield (
            f"mesh.refinement is {case.mesh.refinement:g}, and a seam's fillet shrinks too little in so few elements: "
            "at 0.6 a T joint folds nearly a quarter less than it should. Give 1 or more for a true distortion."
        )
    apart = [f"{seam.name} ({seam.root.gap:.2g} mm)" for seam in joint_of(case).seams if seam.root.gap]
    if apart and not case.tacks:
        yield (
            f"There is a root gap at seam {', '.join(apart)}, and no tack. Unless a clamp holds that part, only "
            "filler that is not yet laid does, and how far it moves depends on solver.hot_floor. Add [tacks]."
        )
