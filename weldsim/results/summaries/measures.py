"""The `[measures]` of a case in summary.json."""

import numpy as np

from weldsim.case.build.joint import zone_of
from weldsim.case.schema.definition import Definition
from weldsim.core.outcome import Outcome
from weldsim.mesh.gauging.patch import Patch
from weldsim.mesh.gauging.zones import frame_of, slab_deviations
from weldsim.results.summaries.weld import parent_metal
from weldsim.welding.process import Process
from weldsim.welding.records import Snapshot


def measures_outcome(case: Definition, process: Process, snapshot: Snapshot) -> Outcome:
    """Return the measures that are taken at the end of a snapshot's step."""
    if not case.measures or snapshot.name != process.steps[-1].name:
        return Outcome()
    parent = parent_metal(process, snapshot)
    found = {}
    for name, measure in case.measures.items():
        face = Patch.of(parent.mesh, parent.mesh.exposed_facets(), zone_of(measure)).broad().solid(parent.clearance)
        points = (face.points + face.at(snapshot.fields["displacement"])).reshape(-1, 3)
        found[name] = {"kind": measure.kind, "value_mm": float(np.ptp(slab_deviations(points, frame_of(points)[1][2])))}
    return Outcome({"measures": found})
