"""The seams that were laid on CAD: their summary, and the beads that a report needs when the CAD is gone."""

import numpy as np

from weldsim.case.build.joint import joint_of
from weldsim.case.schema.definition import Definition
from weldsim.core.outcome import Datasets, Outcome, Summary
from weldsim.mesh.seams.seam import Seam, SeamBead
from weldsim.results.store.reader import Results
from weldsim.welding.meshers.layout import Mesher


def seams_outcome(case: Definition, mesher: Mesher) -> Outcome:
    """Return the summary's `seams`, and the path, the aim and the section of each of their beads."""
    if not case.seams:
        return Outcome()
    joint = joint_of(case)
    built = mesher.build()
    volumes = built.mesh.volumes(3).sum(axis=1)
    summary = {seam.name: _summary(seam, volumes[built.regions[seam.name.lower()]].sum()) for seam in joint.seams}
    datasets: Datasets = {}
    for number, bead in enumerate(joint.beads, 1):
        assert isinstance(bead, SeamBead)
        place = f"seams/bead_{number}"
        datasets[f"{place}/path"] = (bead.path, "mm")
        datasets[f"{place}/aim"] = (bead.aims, "1")
        datasets[f"{place}/section"] = (np.array([bead.y, bead.z, bead.width, bead.depth]), "mm")
        datasets[f"{place}/down"] = (np.array(bead.down), "1")
        datasets[f"{place}/place"] = (np.array([list(case.seams).index(bead.seam), bead.weld, bead.layer]), "1")
    return Outcome({"seams": summary}, datasets)


def _summary(seam: Seam, volume: float) -> Summary:
    ends = (seam.stitches[0].points[0], seam.stitches[-1].points[-1])
    start, end = (dict(zip("xyz", (each.round(9) + 0).tolist(), strict=True)) for each in ends)
    return {
        "length_mm": seam.length,
        "volume_mm3": float(volume),
        "leg_mm": seam.leg,
        "throat_mm": seam.throat,
        "gap_mm": max(each.gap for each in seam.stitches),
        "closed": seam.stitches[0].closed,
        "stitches": len(seam.stitches),
        "beads": [each.name for each in seam.beads],
        "start_mm": start,
        "end_mm": end,
    }


def stored_case(results: Results) -> Definition:
    """Return the case of a stored run, with its seams' beads as they were laid. Their CAD may have moved or changed."""
    case = Definition.model_validate(results.case)
    beads: list[SeamBead] = []
    places: list[list[int]] = []
    while (name := f"seams/bead_{len(places) + 1}/place") in results.names:
        places.append(results.array(name).astype(int).tolist())
    owners = [seam for seam, _, _ in places]
    for number, (seam, weld, layer) in enumerate(places, 1):
        y, z, width, depth = results.array(f"seams/bead_{number}/section").tolist()
        down, path, aims = (results.array(f"seams/bead_{number}/{each}") for each in ("down", "path", "aim"))
        owner = list(case.seams)[seam]
        name = f"{owner}_{number - owners.index(seam)}" if owners.count(seam) > 1 else owner
        beads.append(SeamBead(y, z, tuple(down.tolist()), width, depth, weld, layer, name, owner, path, aims))
    case._laid_beads = tuple(beads)
    return case
