"""The plates and the fillets of a joint whose section is swept along x, as triangles. Lengths are in mm."""

import numpy as np

from weldsim.mesh.drawing.shape import Shape, extruded, numbered
from weldsim.mesh.geometry.fillets import FilletJoint
from weldsim.mesh.triangles import box


def fillet_shape(section: FilletJoint) -> Shape:
    """Return each plate of a section, and each bead of its fillets."""
    length = section.length
    plates = {name: box(np.column_stack([[0, length], each])) for name, each in section.plates.items()}
    return Shape(plates, numbered(extruded(line, length) for each in section.fillets for line, _ in each.pieces()))
