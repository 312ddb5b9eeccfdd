"""The solids of a STEP file and the fillets of its seams, as triangles. Lengths are in mm."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from weldsim.core.arrays import Array
from weldsim.mesh.drawing.shape import Shape, numbered
from weldsim.mesh.seams.laying import Assembly, assembly_of
from weldsim.mesh.seams.seam import Seam, SeamRequest
from weldsim.mesh.step_surfaces import step_surfaces
from weldsim.mesh.triangles import loft

_NO_NAME = r"|Open CASCADE STEP translator.*|SOLID|COMPOUND"


def assembly_shape(path: Path, requests: tuple[SeamRequest, ...]) -> Shape:
    """Return the solids of a STEP file, with the beads of those seams that can be laid."""
    assembly = assembly_of(path, requests)
    solids = dict(zip(solid_names(assembly), step_surfaces(path), strict=True))
    return Shape(solids, numbered(bead for seam in assembly.seams for bead in _fillets(seam)))


def solid_names(assembly: Assembly) -> list[str]:
    """Return what to call each solid: its own name, if it has one that no other has, or else `solid_1` and so on."""
    names = assembly.solids
    return [
        name if name.isprintable() and names.count(name) == 1 and not re.fullmatch(_NO_NAME, name) else f"solid_{at}"
        for at, name in enumerate(names, 1)
    ]


def _fillets(seam: Seam) -> Iterator[Array]:
    """Yield the surface of each of a seam's beads, in the order of their numbers."""
    for outline, _ in seam.sections:
        for stitch in seam.stitches:
            yield np.vstack([loft(each.points[:, None] + outline @ each.legs) for each in stitch.stretches])
