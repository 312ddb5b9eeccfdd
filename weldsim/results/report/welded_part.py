"""The parent metal and the axes of a stored run, for its pictures. They come from results.h5 alone, however old."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from weldsim.case.build.joint import joint_of
from weldsim.case.build.passes import passes_of
from weldsim.case.build.torches import torch_of
from weldsim.case.joints.base import Joint
from weldsim.core.arrays import Array
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.results.store.reader import Results
from weldsim.results.store.region_names import region_dataset
from weldsim.results.summaries.axes import Axes, part_axes
from weldsim.results.summaries.parent_metal import ParentMetal
from weldsim.results.summaries.seams import stored_case
from weldsim.welding.thermal.torch import Torch


def stored_region(results: Results, name: str, count: int) -> Array:
    """Mark the elements of a group, among so many. None is marked if the results have no such group."""
    dataset = region_dataset(name)
    return results.array(dataset) > 0 if dataset in results.names else np.zeros(count, bool)


@dataclass(frozen=True)
class WeldedPart:
    """The part after the last step that finished."""

    parent: ParentMetal
    axes: Axes | None
    torches: list[Torch]
    joint: Joint

    @classmethod
    def of(cls, results: Results) -> "WeldedPart":
        """Rebuild the part from stored results that have at least one finished step."""
        case = stored_case(results)
        joint = joint_of(case)
        step = results.steps[-1]
        present = results.array(f"steps/{step}/present") > 0

        region = partial(stored_region, results, count=len(present))
        welds = [each.weld for each in passes_of(case)]
        parent = ParentMetal.of_regions(
            SolidMesh.stored(results.array("mesh/points"), results.array("mesh/cells")),
            present,
            [region(weld.bead) for weld in welds if weld.bead],
            [region(name) for name in case.regions],
            list(case.materials.values()),
            results.array(f"steps/{step}/peak_temperature"),
        )
        torches = [torch_of(case, weld) for weld in welds]
        return cls(parent, part_axes(joint.measures, parent, torches), torches, joint)
