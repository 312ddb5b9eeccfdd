"""The residual stress that a case names, read from its source. A ValueError says what is wrong, and the fix."""

from pathlib import Path

import numpy as np

from weldsim.case.build.condition import sole_assumption
from weldsim.case.build.crack import flaw_of
from weldsim.case.build.joint import ends_loaded, holding_clamps, joint_of
from weldsim.case.checks.messages import RefusalError
from weldsim.case.readers.stresses import read_stresses
from weldsim.case.readers.tables import TableFile
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.residual import Residual, require_bearable
from weldsim.core.arrays import COMPONENTS
from weldsim.core.datasets import DatasetFile, results_file
from weldsim.core.errors import CaseError
from weldsim.fracture.cloud import Cloud
from weldsim.fracture.transfer import NodalStress, Profile, StressField
from weldsim.mesh.solid_mesh import SolidMesh

WARM = 5  # K from ambient; a part that is further still has thermal stress in it


def given_stress(case: Definition, residual: Residual) -> StressField | None:
    """Return the stress field of a `[residual]`, in MPa, from its profile, its points or its stored results.

    With only a condition it is the stress that a code assumes, or None if there is none or the steps give their own.
    """
    if not residual.is_given:
        assumption = sole_assumption(case)
        return assumption.field if assumption else None
    if profile := residual.profile:
        return Profile(np.array(profile.positions), np.array(profile.yy), "xyz".index(profile.axis))
    if residual.points:
        plane = flaw_of(case).plane if case.crack else 0
        return _cloud(TableFile(Path(residual.points), residual.columns or {}), residual.reach or 0, plane)
    return _stored(case, str(residual.results))


def cuts_section(case: Definition) -> bool:
    """Return whether the crack feels the forces on a whole section. An ellipse feels only the stress where it lies."""
    return case.crack is not None and flaw_of(case).cuts_section


def stored_stress(case: Definition, results: DatasetFile) -> NodalStress:
    """Return the nodal stress after the last step of a stored run, in MPa, on the elements that remain."""
    step = f"steps/{results.steps[-1]}"
    mesh = SolidMesh.stored(results.array("mesh/points"), results.array("mesh/cells"))
    # Results of release 0.1.0 have two fields, of which only this one keeps the forces on a section.
    balanced = cuts_section(case) and f"{step}/balanced_stress" in results.names
    stress = results.array(f"{step}/balanced_stress" if balanced else f"{step}/stress")
    return NodalStress(mesh.only(results.array(f"{step}/present") > 0), stress)


def _cloud(file: TableFile, reach: float, plane: float) -> Cloud:
    """Read the stress at scattered points. A table with no column y lies in the crack's own plane, y = `plane`."""
    path = file.path
    columns = read_stresses(file, "xyz")
    nil = np.zeros_like(columns["yy"])
    columns = {"y": nil + plane} | columns
    points, stress = (np.column_stack([columns.get(name, nil) for name in names]) for names in ("xyz", COMPONENTS))
    try:
        for name, values in zip(COMPONENTS, stress.T, strict=True):
            require_bearable(name, np.abs(values).max())
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    # A mesh's export lists a node once for each element around it.
    points, place, repeats = np.unique(points, axis=0, return_inverse=True, return_counts=True)
    cloud = Cloud(points, np.column_stack([np.bincount(place.ravel(), each) / repeats for each in stress.T]), reach)
    spread = points[:, cloud.axes] - points[:, cloud.axes].mean(axis=0)
    if len(points) < 2 or np.linalg.matrix_rank(spread, 1e-7 * np.linalg.norm(spread)) < len(cloud.axes):
        raise ValueError(
            f"{path} has points that fill no line, plane or volume along the axes; give columns x, y and z"
        )
    return cloud


def _same_part(first: Definition, second: Definition) -> bool:
    try:
        return joint_of(first).body() == joint_of(second).body()
    except RefusalError:
        return False


def _stored(case: Definition, path: str) -> StressField:
    """Return the final stress of an earlier run, which must be of the same part, cold and free."""
    try:
        results = DatasetFile(results_file(path))
    except CaseError as error:
        raise ValueError(str(error)) from None
    weld = Definition.model_validate(results.case)
    step = f"steps/{weld.step_names[-1]}" if weld.steps else ""
    if f"{step}/stress" not in results.names:
        raise ValueError(f"{path} holds no residual stress; give a run whose steps all finished, and solved the stress")
    if not _same_part(weld, case):
        raise ValueError(f"{path} is of another part, in which the stress balances differently; copy its [geometry]")
    if holding := holding_clamps(weld)[-1]:
        raise ValueError(f"{path} ends with the clamp {min(holding)} still holding; run it with a release step")
    if ends_loaded(weld):
        raise ValueError(f"{path} ends with a load still held; run it with a last load step that has none")
    elements = results.array("mesh/cells")[results.array(f"{step}/present") > 0]
    if (warm := np.abs(results.array(f"{step}/temperature")[elements] - weld.service_temperature).max()) > WARM:
        raise ValueError(f"{path} ends up to {warm:.0f} K from ambient; run it with a last cool step")
    return stored_stress(case, results)
