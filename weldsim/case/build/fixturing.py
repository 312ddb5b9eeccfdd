"""The supports, the clamps that press, the tacks and the weight of a case, in the internal units."""

from collections.abc import Collection

import numpy as np

from weldsim.case.build.joint import joint_of, zone_of
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.fixtures import Clamp, Support
from weldsim.case.schema.process import ChangeClamps
from weldsim.materials.thermal import Backing
from weldsim.mesh.geometry.fixturing import Imperfection, Pad, Tack, Touching
from weldsim.welding.process import Fixturing

STANDARD_GRAVITY = 9.80665  # N/kg


def standing_supports(case: Definition) -> list[frozenset[str]]:
    """Return the names of the supports that are there at the start, and then at the end of each step."""
    standing = [frozenset(case.supports)]
    for step in case.steps:
        named = frozenset(step.supports or ()) if isinstance(step, ChangeClamps) else frozenset()
        standing.append(standing[-1] - named if step.kind == "release" else standing[-1] | named)
    return standing


def pads_of(case: Definition, clamps: Collection[str], supports: Collection[str]) -> tuple[Pad, ...]:
    """Return the supports of these names, and those of these clamps that press, in alphabetical order."""
    given: dict[str, Clamp | Support] = {f"supports.{name}": case.supports[name] for name in supports}
    given |= {f"clamps.{name}": case.clamps[name] for name in clamps if case.clamps[name].presses}
    return tuple(_pad(case, key, given[key]) for key in sorted(given))


def _pad(case: Definition, key: str, given: Clamp | Support) -> Pad:
    zone = zone_of(given, joint_of(case).clamp_bounds)
    direction = given.direction and _unit(given.direction)
    own = (
        {"gap": given.gap}
        if isinstance(given, Support)
        else {"force": given.force or 0, "stiffness": given.stiffness or 0}
    )
    return Pad(zone.low, zone.high, friction=given.friction or 0, direction=direction, key=key, group=zone.group, **own)


def backings_of(case: Definition) -> tuple[Backing, ...]:
    """Return what chills the part: the backing bars, and then the clamps and the supports that have a conductance."""
    bars = [
        Backing(zone_of(each), 1e-6 * each.conductance, each.heat_capacity, each.air_conductance or 0, name)
        for name, each in case.backing.items()
    ]
    held: dict[str, Clamp | Support] = {f"clamps.{name}": each for name, each in case.clamps.items()}
    held |= {f"supports.{name}": each for name, each in case.supports.items()}
    bars += [
        Backing(zone_of(each), 1e-6 * each.conductance, name=key, fixture=key)
        for key, each in held.items()
        if each.conductance
    ]
    return tuple(bars)


def fixturing_of(case: Definition) -> Fixturing:
    """Return the weight, the tacks, the contact and the imperfection of the part."""
    tacks = tuple(
        joint_of(case).fitted(
            Tack(zone.low, zone.high, each.bead and each.bead.lower(), f"tacks.{name}", group=zone.group)
        )
        for name, each in case.tacks.items()
        for zone in [zone_of(each)]  # which is not cut down to the part's bounds, as a reinforcement lies beyond them
    )
    touching = Touching(case.contact.friction, case.contact.reach) if case.contact else None
    given = case.imperfection
    imperfection = Imperfection(given.amplitude, "xyz".index(given.axis), given.half_waves) if given else None
    return Fixturing(_specific_weights(case), tacks, touching, imperfection)


def _specific_weights(case: Definition) -> tuple[tuple[float, ...], ...]:
    """Return the weight of a mm³ of each material at the ambient temperature, as a vector in N."""
    gravity = case.environment.gravity if case.environment else None
    if not gravity:
        return ()
    down = np.array((0, 0, -1) if gravity is True else _unit(gravity))
    densities = [each.density.at(case.service_temperature) if each.density else 0 for each in case.materials.values()]
    return tuple(tuple((1e-9 * STANDARD_GRAVITY * density * down).tolist()) for density in densities)


def _unit(vector: tuple[float, ...]) -> tuple[float, ...]:
    scaled = np.divide(vector, np.abs(vector).max())
    return tuple((scaled / np.linalg.norm(scaled)).tolist())
