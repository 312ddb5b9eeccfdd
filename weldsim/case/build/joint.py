"""The part and its clamps, as a case describes them."""

from collections.abc import Callable, Iterable
from importlib import import_module

import numpy as np

from weldsim.case.joints.absent import AbsentJoint
from weldsim.case.joints.base import Joint
from weldsim.case.joints.seamed import SeamedPart
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.process import ChangeClamps, Place, ProofLoad
from weldsim.core.arrays import Array
from weldsim.mesh.geometry.body import Body
from weldsim.mesh.geometry.part import Fixture, Zone


def joint_type(kind: str) -> type[Joint]:
    """Return the class of a `geometry.kind`, from the file of weldsim/case/joints that is named after it."""
    return import_module(f"weldsim.case.joints.{kind}").JOINT


def joint_of(case: Definition) -> Joint:
    """Return the joint that a case's `[geometry]` describes."""
    if case.geometry is None:
        return AbsentJoint()
    build: Callable[..., Joint] = joint_type(case.geometry.kind)
    joint = build(case.geometry)
    return SeamedPart(joint.imported, case.seams, case._laid_beads) if case.seams and joint.imported else joint


def part_of(case: Definition) -> Body:
    """Return the solid that the case's crack is cut in."""
    return joint_of(case).body()


def ends_loaded(case: Definition) -> bool:
    """Return whether the last load step leaves its load on."""
    loads = [step for step in case.steps if isinstance(step, ProofLoad)]
    return bool(loads) and loads[-1].hold


def holding_clamps(case: Definition) -> list[frozenset[str]]:
    """Return the names of the clamps that hold at the start, and then at the end of each step."""
    holding = [frozenset(name for name, clamp in case.clamps.items() if clamp.from_start)]
    for step in case.steps:
        named: frozenset[str] = frozenset()
        if isinstance(step, ChangeClamps):
            named = frozenset(step.clamps or (() if step.supports else case.clamps))
        holding.append(holding[-1] - named if step.kind == "release" else holding[-1] | named)
    return holding


def zone_of(place: Place, bounds: Array | None = None) -> Zone:
    """Return a place as a zone of the mesh. A box is cut down to any `bounds`, of shape (2, 3) in mm."""
    box = np.sort(place.box or np.zeros((2, 3)), axis=0)
    low, high = (box if bounds is None or place.group else np.clip(box, *bounds)).tolist()
    return Zone(tuple(low), tuple(high), group=place.group and place.group.lower())


def fixtures_of(case: Definition, names: Iterable[str]) -> tuple[Fixture, ...]:
    """Return those of the clamps of these names that restrain nodes, in alphabetical order."""
    bounds = joint_of(case).clamp_bounds
    fixtures = []
    for name in sorted(names):
        clamp = case.clamps[name]
        if clamp.fix:
            zone = zone_of(clamp, bounds)
            axes = tuple(map("xyz".index, clamp.fix))
            preset = clamp.preset or (0, 0, 0)
            key = f"clamps.{name}"
            fixtures.append(Fixture(zone.low, zone.high, axes, clamp.stiffness, preset, key, group=zone.group))
    return tuple(fixtures)
