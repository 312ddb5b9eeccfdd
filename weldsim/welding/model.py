"""A process's mesh, spread over the ranks, with the time at which each element comes and goes."""

from collections.abc import Callable, Mapping
from dataclasses import astuple
from zlib import crc32

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.checkpointing import State
from weldsim.core.errors import CaseError
from weldsim.core.parallel import MPI
from weldsim.core.ranks import on_root
from weldsim.fem.domain import Domain
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.mesh.tetrahedra import TETRAHEDRON
from weldsim.welding.bending import bending_elements
from weldsim.welding.meshers.layout import Mesher, WeldMesh
from weldsim.welding.process import ModelChange, Process, Weld
from weldsim.welding.tacks import laying_steps, tack_elements
from weldsim.welding.thermal.activation import ElementActivation
from weldsim.welding.thermal.source_load import SourceLoad
from weldsim.welding.thermal.torch import Torch

_LEAD = 1.7  # how far ahead of the torch filler is born, in lengths of the source's front
_ANOTHER_MESH = (
    "geometry: its mesh is not the one in the checkpoint; resume with the same mesh files and the same "
    "versions of weldsim and gmsh, or start again with --force in place of --resume"
)


class Model:
    """The mesh of a process, and the activation of its elements.

    Attributes:
        domain: The distributed mesh.
        life: The activation of this rank's elements.
        built: The whole mesh with its regions, on rank 0 alone.
        whole_life: The activation of all elements, on rank 0 alone.
        torch_travels: Whether the torch moves over the mesh. Otherwise it passes through a section.
        joined_steps: The number of thermal steps in each increment of a weld, or 0 to choose by the temperatures.
    """

    torch_travels = True
    joined_steps = 0

    def __init__(self, comm: MPI.Comm, process: Process, likeness: State | None = None) -> None:
        """Collective: build the mesh. To resume, rank 0 brings the `likeness` of the checkpoint's mesh."""
        self.built = built = on_root(
            comm, lambda: _like(process.mesher, likeness) if likeness else _built(process.mesher)
        )
        self.domain = domain = Domain(comm, built.mesh if built else None)
        self.whole_life = life = activation_of(built, process) if built else None
        self.life = ElementActivation(*map(domain.scatter, astuple(life) if life else [None] * 6))
        self._mark_groups(process)
        if domain.kind is TETRAHEDRON:
            bending = (
                bending_elements(built.mesh, laying_steps(built, process) >= 0, process.torches.values())
                if built
                else None
            )
            domain.bending = domain.scatter(bending)

    def _mark_groups(self, process: Process) -> None:
        """Collective: tell the domain which nodes are in each group that a clamp, a backing bar or a load names."""
        built = self.built
        for zone in process.zones:
            if zone.group is not None:
                within = built.nodes_in(zone)[built.mesh.elements] if built else None
                self.domain.groups[zone.group] = self.domain.scatter(within)

    def caught(self, process: Process) -> Mapping[int, float]:
        """Collective: return the largest share of each weld's source that is ever in the metal, by its step's index."""
        welds = (index for index, step in enumerate(process.steps) if isinstance(step.action, Weld))
        return {index: self.source_load(process, index).caught for index in welds}

    def source_load(self, process: Process, index: int) -> SourceLoad:
        """Collective: return the heat source load of the weld step of this index."""
        weld = process.steps[index].action
        assert isinstance(weld, Weld)
        return SourceLoad(self.domain, self.life, weld.torch, index, process.mesher.half)

    def likeness(self) -> State:
        """Return on rank 0 enough of the mesh to know it again by: its points, and a checksum of its elements."""
        return _likeness(self.built.mesh) if self.built else {}


def _likeness(mesh: SolidMesh) -> State:
    return {"points": mesh.points, "cells": crc32(mesh.elements.astype("<i8").tobytes())}


def _like(mesher: Mesher, likeness: State) -> WeldMesh:
    """Return the mesh of a checkpoint. Another gmsh may make another, which the saved fields would not fit."""
    for each in (mesher, *mesher.former()):
        built = _built(each)
        if _are_alike(_likeness(built.mesh), likeness):
            return built
    raise CaseError(_ANOTHER_MESH)


def require_likeness(now: State, saved: State) -> None:
    """Raise a CaseError unless a mesh's likeness is that of the checkpoint's mesh."""
    if not _are_alike(now, saved):
        raise CaseError(_ANOTHER_MESH)


def _are_alike(now: State, saved: State) -> bool:
    points = saved["points"]
    return now["cells"] == saved["cells"] and np.abs(now["points"] - points).max() <= 1e-7 * np.abs(points).max()


def _built(mesher: Mesher) -> WeldMesh:
    try:
        return mesher.build()
    except ValueError as error:  # the file has changed since the case was loaded
        raise CaseError(f"geometry.file: {error}") from None


def _arrivals(torch: Torch, corners: Array) -> tuple[Array, Array]:
    """Return how far the torch has gone, in mm, when it reaches each element with these corners, and its middle."""
    along = torch.nearest(corners)[0]
    first = along.min(axis=1)
    # Where a path closes on itself, an element may touch both its ends.
    return first, first + np.where((span := np.ptp(along, axis=1)) < torch.length / 2, span, 0) / 2


def activation_of(
    built: WeldMesh, process: Process, arrivals: Callable[[Torch, Array], tuple[Array, Array]] = _arrivals
) -> ElementActivation:
    """Return when each element is born, bears load and is removed, and its material. A tack is there from the start."""
    mesh = built.mesh
    count = len(built.mesh.elements)
    born = np.full(count, -1.0)
    joined = np.full(count, -1.0)
    gone = np.full(count, np.inf)
    material = np.zeros(count, int)
    for index, name in enumerate(process.regions, 1):
        material[built.regions[name]] = index
    for index, step in enumerate(process.steps):
        if isinstance(step.action, ModelChange) and step.action.removes:
            elements = built.regions[step.action.removes]
            gone[elements] = np.minimum(gone[elements], index)
        elif isinstance(step.action, Weld) and step.action.bead:
            elements = built.regions[step.action.bead]
            torch = step.action.torch
            first, middle = arrivals(torch, mesh.corners[elements])
            lead = _LEAD * torch.source.front
            # Rounded, so that a slice across the bead comes all at once.
            born[elements], joined[elements] = (
                index + (at / torch.length).clip(0, 0.999).round(4) for at in (first - lead, middle)
            )
    for tack in process.fixturing.tacks:
        elements = tack_elements(built, process, tack)
        born[elements] = -1
        joined[elements] = -1
    return ElementActivation.of(mesh, built.half, born, joined, gone, material)
