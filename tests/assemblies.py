"""STEP files of plates and tubes that touch and have no fillets, and cases that lay seams on them."""

import numpy as np

from weldsim.mesh.gmsh_session import gmsh_session

AIR = {"temperature": 20, "convection": 10, "emissivity": 0.6}


def step_file(path, draw, turn=None):
    """Write the solids that `draw(occ)` makes. `turn` is a rotation vector in radians, about the origin."""
    with gmsh_session({}) as gmsh:
        occ = gmsh.model.occ
        draw(occ)
        if turn is not None:
            occ.rotate(occ.getEntities(3), 0, 0, 0, *turn, np.linalg.norm(turn))
        occ.synchronize()
        gmsh.write(str(path))
    return path


def boxes(*corners):
    """Return what draws a box between each two corners."""

    def draw(occ):
        for low, high in corners:
            occ.addBox(*low, *np.subtract(high, low))

    return draw


def tee(length=40, width=50, flange=6, web=6, height=25, gap=0):
    """Return what draws a T joint, in the axes of the built-in one."""
    return boxes(
        ([0, -width / 2, 0], [length, width / 2, flange]),
        ([0, -web / 2, flange + gap], [length, web / 2, flange + height]),
    )


def tube(occ, foot, axis, radius, wall):
    """Draw a tube, and return its dimension and tag in a list."""
    outer, inner = (occ.addCylinder(*foot, *axis, each) for each in (radius, radius - wall))
    return occ.cut([(3, outer)], [(3, inner)])[0]


def tube_on_plate(radius=12, wall=3, gap=0):
    def draw(occ):
        occ.addBox(-30, -30, 0, 60, 60, 6)
        tube(occ, (0, 0, 6 + gap), (0, 0, 20), radius, wall)

    return draw


def branch(main=25, radius=12, wall=4):
    """Return what draws a branch along z that is set on a pipe along x."""

    def draw(occ):
        tube(occ, (-35, 0, 0), (70, 0, 0), main, wall)
        occ.cut(
            tube(occ, (0, 0, 0), (0, 0, main + 20), radius, wall), [(3, occ.addCylinder(-35, 0, 0, 70, 0, 0, main))]
        )

    return draw


def seamed(path, seams, **more):
    """Return a case that lays every seam on a STEP file, and solves its temperatures."""
    weld = {"kind": "weld", "beads": "all", "interpass_time": 0, "speed": 8, "heat_input": 500}
    return {
        "format": 1,
        "geometry": {"kind": "mesh", "file": str(path)},
        "seams": seams,
        "material": {"library": "S355"},
        "environment": AIR,
        "steps": [weld],
        "solver": {"stress": False},
    } | more
