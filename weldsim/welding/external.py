"""The nodal forces of each load step."""

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.errors import CaseError
from weldsim.core.parallel import total
from weldsim.fem.facets import facets_in, nodal_forces
from weldsim.fem.formulation import Formulation
from weldsim.mechanics.supports import Supports
from weldsim.welding.process import Load, ModelChange, Process
from weldsim.welding.thermal.activation import ElementActivation


def step_loads(solid: Formulation, activation: ElementActivation, process: Process) -> dict[int, Array]:
    """Collective: return the nodal forces in N by the step's index. A load that nothing holds back is refused."""
    domain = solid.domain
    loads = {}
    held = None
    for index, step in enumerate(process.steps):
        key = f"steps[{step.case_index}]"
        if isinstance(step.action, Load):
            tractions = []
            for each in step.action.tractions:
                found = facets_in(domain, each.zone, activation.exposed(index))
                area = total(domain.comm, np.array([sum(facets.weights.sum() for facets in found)]))[0]
                if not area and not (process.mesher.half and each.zone.high[1] < 0):
                    raise CaseError(f"{key}: a load meets no surface of the part; move its box onto a face")
                tractions += [
                    (facets, np.array(each.force) / max(area, 1e-300) - each.pressure * facets.normals)
                    for facets in found
                ]
            loads[index] = held = nodal_forces(domain, tractions)
        if held is not None and isinstance(step.action, Load | ModelChange):
            supports = Supports(solid, process.fixtures_after(index + 1), process.mesher.half)
            # Whether what only pushes can hold a load is a question of statics, which the case's checks have answered.
            by_statics = process.pads_after(index + 1) or process.fixturing.specific_weights
            if not by_statics and supports.unresisted(held) > 1e-3:
                raise CaseError(f"{key}: the load is not in balance, and no clamp holds it; add one or balance it")
            held = None if isinstance(step.action, Load) and not step.action.hold else held
    return loads
