"""What a case's `[measures]` are taken on, and the taking of each."""

from collections.abc import Callable, Mapping

import numpy as np

from weldsim.case.build.joint import zone_of
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.measures import Measure
from weldsim.core.arrays import Array
from weldsim.mesh.gauging import readings
from weldsim.mesh.gauging.features import GaugeError, Workpiece
from weldsim.mesh.gauging.readings import Distortion, Reading
from weldsim.mesh.mirror import Mirror
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.welding.meshers.layout import WeldMesh
from weldsim.welding.meshers.prism import PrismMesher
from weldsim.welding.process import ModelChange, Process, Weld

_GAUGES: dict[str, Callable[..., Reading]] = {
    "flatness": readings.flatness,
    "straightness": readings.straightness,
    "roundness": readings.roundness,
    "angle": readings.angle,
    "distance": readings.distance,
}


def step_of(case: Definition, measure: Measure) -> str:
    """Return the name of the step after which a measure is taken."""
    return measure.step or case.step_names[-1]


def whole_part(built: WeldMesh) -> WeldMesh:
    """Return the mesh of the whole part with its groups, numbered as the results are, from one that may be a half."""
    mirror = Mirror(built.mesh, built.half)
    regions = {name: mirror.elements(elements) for name, elements in built.regions.items()}
    return WeldMesh(
        mirror.mesh, regions, sets={name: mirror.field(1.0 * each) > 0 for name, each in built.sets.items()}
    )


def filler_of(mesh: SolidMesh, regions: Mapping[str, Array], beads: list[str]) -> Array:
    """Mark the elements of the `beads` that steps lay, and of any others that the joint has."""
    named = [regions[name] for name in ("filler", *beads) if name in regions]
    return np.any([np.zeros(len(mesh.elements), bool), *named], axis=0)


def workpiece_of(case: Definition, process: Process, whole: WeldMesh, measure: Measure) -> Workpiece:
    """Return the part that a measure is taken on, without what has been cut away by then."""
    last = case.step_names.index(step_of(case, measure))
    done = [step.action for step in process.steps if step.case_index <= last]
    kept = np.ones(len(whole.mesh.elements), bool)
    for action in done:
        if isinstance(action, ModelChange) and action.removes:
            kept &= ~whole.regions[action.removes]
    beads = [step.action.bead for step in process.steps if isinstance(step.action, Weld) and step.action.bead]
    zones = [zone_of(place) for place in measure.places.values()]
    groups = {zone.group: whole.nodes_in(zone) for zone in zones if zone.group}
    return Workpiece(whole.mesh.only(kept), ~filler_of(whole.mesh, whole.regions, beads)[kept], groups)


def reading_of(measure: Measure, part: Workpiece, distortion: Distortion) -> Reading:
    """Return what a measure finds on a part, or raise a GaugeError."""
    return _GAUGES[measure.kind](part, distortion, *map(zone_of, measure.places.values()))


def key_at_fault(name: str, measure: Measure, error: GaugeError) -> str:
    """Return the case's key of the place that an error is about, like "measures.gap.between[1].box"."""
    ending, place = next(each for each in measure.places.items() if zone_of(each[1]) == error.zone)
    is_point = ending and place.box and place.box[0] == place.box[1]
    return f"measures.{name}{ending}.{'group' if place.group else 'point' if is_point else 'box'}"


def keeps_round(process: Process) -> bool:
    """Return whether the process's model gives a pipe one distortion all round."""
    return process.model != "transient" and isinstance(process.mesher, PrismMesher) and process.mesher.shape.round
