"""The solids of a STEP file, in gmsh. A ValueError gives the fix."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from weldsim.mesh.importers.gmsh_model import asking_gmsh

TOUCHING = 0.01  # mm, the gap within which two faces of an assembly that is given seams are one
SEAM_OPTIONS = {"Geometry.ToleranceBoolean": TOUCHING}


@dataclass(frozen=True)
class StepSolid:
    """One solid of the file."""

    name: str  # its own, or ""
    volumes: list[int]  # gmsh's tags of its pieces. Where two solids overlap, both have the piece


def imported_solids(gmsh: Any, path: Path) -> list[StepSolid]:
    """Import the solids into gmsh in mm, so that those that touch share their faces, and return them in order."""
    with asking_gmsh():
        gmsh.option.setString("Geometry.OCCTargetUnit", "MM")
        solids = [tag for dimension, tag in gmsh.model.occ.importShapes(str(path), format="step") if dimension == 3]
    if not solids:
        raise ValueError("has no solid; sew its surfaces into one, or thicken them, and export it again")
    with asking_gmsh():
        gmsh.model.occ.synchronize()
        names = [gmsh.model.getEntityName(3, tag).split("/")[-1].strip() for tag in solids]
        pieces = fragmented(gmsh, [[tag] for tag in solids])
    return [StepSolid(name, volumes) for name, volumes in zip(names, pieces, strict=True)]


def fragmented(
    gmsh: Any, groups: Sequence[Sequence[int]], marks: Sequence[tuple[int, int]] = (), tidy: bool = False
) -> list[list[int]]:
    """Make groups of volumes share their faces, and return the tags that each then has.

    The `marks` are other entities, by dimension and tag, which leave their outlines on the volumes. With `tidy`,
    whatever bounds no volume is then deleted.
    """
    occ = gmsh.model.occ
    tags = list(dict.fromkeys(tag for group in groups for tag in group))
    solids = [(3, tag) for tag in tags]
    everything, pieces = occ.fragment(solids, list(marks)) if len(solids) + len(marks) > 1 else (solids, [solids])
    became = {tag: [piece for _, piece in own] for tag, own in zip(tags, pieces, strict=False)}
    metal = {(3, piece) for own in became.values() for piece in own}
    occ.remove([each for each in everything if each[0] == 3 and each not in metal], recursive=True)
    occ.synchronize()
    for dimension in (2, 1, 0) if tidy else ():
        loose = [each for each in gmsh.model.getEntities(dimension) if _is_loose(gmsh, *each)]
        occ.remove(loose)
        occ.synchronize()
    return [list(dict.fromkeys(piece for tag in group for piece in became[tag])) for group in groups]


def _is_loose(gmsh: Any, dimension: int, tag: int) -> bool:
    """Return whether an entity bounds nothing."""
    return not len(gmsh.model.getAdjacencies(dimension, tag)[0])
