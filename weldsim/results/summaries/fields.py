"""The datasets of a mesh, and of the fields at its nodes."""

from collections.abc import Mapping

from weldsim.core.arrays import Array
from weldsim.core.outcome import Datasets
from weldsim.materials.phases import PHASES
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.welding.thermal.cooling import COOLING_CURVE

_FIELD_UNITS = {
    "temperature": "degC",
    "peak_temperature": "degC",
    **dict.fromkeys(COOLING_CURVE, "s"),
    "displacement": "mm",
    "release_displacement": "mm",
    "buckling_mode": "1",
    "stress": "MPa",
    "balanced_stress": "MPa",
    "plastic_strain": "1",
    **dict.fromkeys(PHASES, "1"),
    "dissolved": "1",
    "hardness": "HV",
    "yield_strength": "MPa",
    "tensile_strength": "MPa",
}


def mesh_datasets(group: str, mesh: SolidMesh) -> Datasets:
    """Return a mesh's nodes, of shape (nodes, 3), and its elements' node numbers, under `group`."""
    return {f"{group}/points": (mesh.points, "mm"), f"{group}/cells": (mesh.elements, "1")}


def field_datasets(group: str, fields: Mapping[str, Array], declared: Mapping[str, str] | None = None) -> Datasets:
    """Return the datasets of nodal fields. `declared` has the units of those that are state variables."""
    units = {**_FIELD_UNITS, **(declared or {})}
    return {
        f"{group}/{name}": (values, units.get(name) or units[name.partition("_of_")[0]])
        for name, values in fields.items()
    }
