"""The fields for ParaView: one frame to a step, and then one for each other model."""

from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import numpy as np

from weldsim.core.arrays import COMPONENTS, Array, von_mises
from weldsim.core.spool import by_blocks
from weldsim.results.store.atomic import hdf5
from weldsim.results.store.reader import Results

_NOT_FIELDS = {"time", "present", "index", "points", "cells", "point_stress", "balanced_stress", "reached"}
_FIRST_MODELS = ("joint/model", "notch/model", "crack/initial", "modes/model")  # any other follows, by name
_TOPOLOGIES = {20: "Hexahedron_20", 10: "Tetrahedron_10"}


def write_xdmf(results: Results, path: Path) -> None:
    """Write the XDMF index to `path`, and its arrays to the .h5 file of the same stem."""
    frames = [(step, "mesh", f"steps/{step}") for step in results.steps]
    frames += [(group.split("/")[0], group, group) for group in _models(results)]
    root = Element("Xdmf", Version="3.0")
    series = SubElement(
        SubElement(root, "Domain"), "Grid", Name="weldsim", GridType="Collection", CollectionType="Temporal"
    )
    with hdf5(path.with_suffix(".h5"), "w") as data:

        def store(parent: Element, name: str, values: Array) -> None:
            data[name] = values
            kind = "Float" if values.dtype.kind == "f" else "Int"
            shape = " ".join(map(str, values.shape))
            item = SubElement(parent, "DataItem", Dimensions=shape, DataType=kind, Precision=str(values.itemsize))
            item.set("Format", "HDF")
            item.text = f"{path.stem}.h5:/{name}"

        for number, (title, mesh, group) in enumerate(frames):
            elements = results.array(f"{mesh}/cells")
            if f"{group}/present" in results.names:
                elements = elements[results.array(f"{group}/present") > 0]
            width = elements.shape[1]
            used, elements = np.unique(elements, return_inverse=True)
            grid = SubElement(series, "Grid", Name=title, GridType="Uniform")
            SubElement(grid, "Time", Value=str(number))  # several steps may end at one time
            topology = SubElement(
                grid, "Topology", TopologyType=_TOPOLOGIES[width], NumberOfElements=str(elements.size // width)
            )
            store(topology, f"{number}/cells", elements.reshape(-1, width).astype(np.int32))
            store(
                SubElement(grid, "Geometry", GeometryType="XYZ"),
                f"{number}/points",
                results.array(f"{mesh}/points")[used],
            )
            for name, values in _fields(results, group).items():
                kind = "Vector" if values.ndim > 1 else "Scalar"
                attribute = SubElement(grid, "Attribute", Name=name, AttributeType=kind, Center="Node")
                store(attribute, f"{number}/{name}", _single(values, used))
    indent(root)
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


def _single(values: Array, nodes: Array) -> Array:
    """Return a field at some nodes, in single precision."""
    return by_blocks(lambda rows: values[rows].astype(np.float32), nodes)


def _models(results: Results) -> list[str]:
    """Return the groups that hold a mesh of their own, with its fields."""
    stored = [name.removesuffix("/cells") for name in results.names if name.endswith("/cells")]
    models = [group for group in stored if group != "mesh" and f"{group}/points" in results.names]
    models = [group for group in models if results.units(f"{group}/points") == "mm"]  # not probes or regions so named
    return [group for group in dict.fromkeys([*_FIRST_MODELS, *models]) if group in models]


def _fields(results: Results, group: str) -> dict[str, Array]:
    """Return a group's nodal fields, with a stress as its six components and its von Mises stress."""
    names = [name.removeprefix(f"{group}/") for name in results.names if name.startswith(f"{group}/")]
    fields = {name: results.array(f"{group}/{name}") for name in names if name not in _NOT_FIELDS and "/" not in name}
    if (stress := fields.pop("stress", None)) is not None:
        # Scalars, because XDMF and ParaView disagree on the order of a tensor's components.
        fields |= {f"stress_{name}": values for name, values in zip(COMPONENTS, stress.T, strict=True)}
        fields["von_mises"] = by_blocks(von_mises, stress)
    for name in [name for name, values in fields.items() if values.shape[1:] == (6,)]:
        fields |= {f"{name}_{part}": values for part, values in zip(COMPONENTS, fields.pop(name).T, strict=True)}
    return fields
