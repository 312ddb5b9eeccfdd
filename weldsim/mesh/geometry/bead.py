"""A weld bead, as the torch sees it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Bead:
    """The place and the aim of the torch that lays one bead of a weld along x. Lengths are in mm."""

    y: float
    z: float  # of the middle of its face
    down: tuple[float, float]  # y and z of the torch's direction
    width: float = 0  # of its section, across the torch; 0 if that is not known
    depth: float = 0  # of its section, from the middle of its face along the torch
    weld: int = 0  # which fillet, stitch or groove of the joint it is in, from 0
    layer: int = 0  # in that weld. It can be laid only after the beads of the same weld that have a lower one
    name: str = ""  # by which a case may call it, beside its number
