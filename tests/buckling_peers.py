"""Two other solutions of linear buckling: CalculiX's, and Ritz's for a free Kirchhoff plate."""

import re
import shutil
import subprocess

import numpy as np
import pytest
from numpy.polynomial import legendre
from scipy.linalg import eigh

import weldsim
from weldsim.case.build.weld import plan_process


def by_calculix(case, folder):
    """The least positive *BUCKLE factor of an elastic part that its clamps' presets strain, on C3D20R.

    The mesh is that of the whole part, as large deflection would have it.
    """
    if not shutil.which("ccx"):
        pytest.skip("needs CalculiX")
    whole = case | {"solver": {"large_deflection": True}}
    process = plan_process(weldsim.load_case(whole)._definition)
    built = process.mesher.build()
    mesh = built.mesh
    lines = ["*NODE", *(f"{n}, {x:.9g}, {y:.9g}, {z:.9g}" for n, (x, y, z) in enumerate(mesh.points, 1))]
    lines.append("*ELEMENT, TYPE=C3D20R, ELSET=ALL")
    for number, nodes in enumerate(mesh.elements + 1, 1):
        lines += [", ".join(map(str, [number, *nodes[:15]])) + ",", ", ".join(map(str, nodes[15:]))]
    solid = process.solid
    lines += ["*MATERIAL, NAME=METAL", "*ELASTIC", f"{solid.youngs_modulus(20)}, {solid.poisson_ratio(20)}"]
    lines += ["*SOLID SECTION, ELSET=ALL, MATERIAL=METAL", "*STEP", "*BUCKLE", "4, 1e-3", "*BOUNDARY"]
    for fixture in process.fixtures:
        held = np.flatnonzero(built.nodes_in(fixture)) + 1
        lines += [f"{node}, {axis + 1}, {axis + 1}, {fixture.preset[axis]}" for node in held for axis in fixture.axes]
    (folder / "peer.inp").write_text("\n".join([*lines, "*END STEP", ""]))
    subprocess.run(["ccx", "peer"], cwd=folder, capture_output=True, check=True, timeout=150)
    factors = np.array(re.findall(r"^ +\d+ +(\S+E\S+)$", (folder / "peer.dat").read_text(), re.MULTILINE), float)
    return factors[factors > 0].min()


def by_ritz(snapshot, size, modulus, poisson, degree=10):
    """The margin of a free plate under a snapshot's stress, with Legendre's polynomials for the deflection."""
    length, width, thickness = size
    mesh = snapshot.mesh
    orders = [(i, j) for i in range(degree + 1) for j in range(degree + 1) if i + j > 1]

    def derivative(x, y, along, across):
        sides = [
            legendre.legval(2 * place / side, legendre.legder(np.eye(degree + 1), count, 2 / side))
            for place, side, count in ((x - length / 2, length, along), (y, width, across))
        ]
        return np.array([sides[0][i] * sides[1][j] for i, j in orders])

    roots, weights = legendre.leggauss(degree + 2)
    x, y = (each.ravel() for each in np.meshgrid((roots + 1) * length / 2, roots * width / 2))
    areas = np.outer(weights, weights).ravel() * length * width / 4
    xx, yy, xy = (derivative(x, y, *counts) * np.sqrt(areas) for counts in ((2, 0), (0, 2), (1, 1)))
    bending = xx @ xx.T + yy @ yy.T + poisson * (xx @ yy.T + yy @ xx.T) + 2 * (1 - poisson) * xy @ xy.T
    bending *= modulus * thickness**3 / 12 / (1 - poisson**2)

    points, weights = mesh.kind.rule(5)
    linear = mesh.kind.linear
    stress = linear.values(points) @ np.linalg.inv(linear.values(mesh.kind.rule(2)[0])) @ snapshot.point_stress
    forces = (stress * mesh.volumes(5)[..., None]).reshape(-1, 6)
    geometric = 0
    places = (linear.values(points) @ mesh.corners).reshape(-1, 3)
    for rows in np.array_split(np.arange(len(places)), len(places) // 20_000 + 1):
        dx, dy = (derivative(places[rows, 0], places[rows, 1], *counts) for counts in ((1, 0), (0, 1)))
        shear = dx * forces[rows, 3] @ dy.T
        geometric = geometric + dx * forces[rows, 0] @ dx.T + dy * forces[rows, 1] @ dy.T + shear + shear.T
    return 1 / eigh(-geometric, bending, eigvals_only=True)[-1]
