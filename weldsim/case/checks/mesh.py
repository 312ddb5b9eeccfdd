"""Validation errors that show only once a joint is meshed, or the user's mesh is read."""

from collections.abc import Iterator
from difflib import get_close_matches

import numpy as np

from weldsim.case.build.joint import joint_of, zone_of
from weldsim.case.checks.fixtures import pushers_of
from weldsim.case.checks.holding import holding_errors
from weldsim.case.checks.messages import ErrorMessage
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.process import Place, ProofLoad, Remove
from weldsim.core.account import account_of
from weldsim.core.arrays import Array
from weldsim.mesh.counts import MeshTooLargeError
from weldsim.mesh.locate import locate
from weldsim.welding.meshers.imported import REGION_MATERIALS
from weldsim.welding.meshers.layout import WeldMesh
from weldsim.welding.process import Process, Weld
from weldsim.welding.thermal.torch import Torch

_COARSEST = 1.6  # element under the torch, over the source's radius
_MOST_CHOICES = 12  # names in a message


def places_of(case: Definition) -> dict[str, Place]:
    """Return every clamp, support, tack, backing bar and surface load, by its key."""
    places: dict[str, Place] = {f"clamps.{name}": each for name, each in case.clamps.items()}
    places |= {f"supports.{name}": each for name, each in case.supports.items()}
    places |= {f"tacks.{name}": each for name, each in case.tacks.items()}
    places |= {f"backing.{name}": each for name, each in case.backing.items()}
    for index, step in enumerate(case.steps):
        places |= {
            f"steps[{index}].loads[{at}]": each
            for at, each in enumerate(step.loads if isinstance(step, ProofLoad) else ())
        }
    return places


def points_of(case: Definition) -> dict[str, tuple[float, ...]]:
    """Return every probe and each end of every line, by its key, as x, y and z in mm."""
    ends = {f"lines.{name}.{end}": getattr(line, end) for name, line in case.lines.items() for end in ("start", "end")}
    return {f"probes.{name}": point for name, point in case.probes.items()} | ends


def group_errors(
    case: Definition, regions: list[str], sets: list[str], built: WeldMesh | None = None
) -> Iterator[ErrorMessage]:
    """Yield an error for each group that the case names and the mesh lacks.

    `regions` are the names of the mesh's groups of elements, and `sets` those of its groups of nodes, in lower case.
    The `built` mesh of a file tells why its other names cannot be used.
    """
    unusable_regions = built.unusable_regions if built else {}
    solids = {f"regions.{name}": name for name in case.regions}
    for index, step in enumerate(case.steps):
        if name := step.region if isinstance(step, Remove) else getattr(step, "bead", None):
            solids[f"steps[{index}].{'region' if isinstance(step, Remove) else 'bead'}"] = name
    for key, name in solids.items():
        if reason := unusable_regions.get(name.lower()):
            yield key, f'"{name}" {reason}'
        elif name.lower() not in regions:
            nodal = ", but only one of nodes or faces" if name.lower() in sets else ""
            yield key, f'the part has no group of elements named "{name}"{nodal}; {_choices(name, regions)}'
    yield from unknown_groups(places_of(case), regions, sets, built)


def unknown_groups(
    places: dict[str, Place], regions: list[str], sets: list[str], built: WeldMesh | None
) -> Iterator[ErrorMessage]:
    """Yield an error for each of these places, by their keys, whose group the mesh lacks. See `group_errors`."""
    unusable_regions = built.unusable_regions if built else {}
    unusable_sets = built.unusable_sets if built else {}
    for key, place in places.items():
        if not place.group or (group := place.group.lower()) in sets:
            continue
        if reason := unusable_sets.get(group) or unusable_regions.get(group):
            yield f"{key}.group", f'"{place.group}" {reason}'
        elif group not in regions:
            yield f"{key}.group", f'the part has no group named "{place.group}"; {_choices(group, regions + sets)}'


def _choices(name: str, known: list[str]) -> str:
    """Return the fix for a name that is not among the known ones."""
    known = sorted(dict.fromkeys(known), key=lambda each: each.startswith("_") or "._" in each)  # internal sets last
    if not known:
        return "it has none, so add them or delete this"
    close = get_close_matches(name.lower(), known, 3, 0.8) if len(known) > _MOST_CHOICES else []
    more = f" and {len(known) - _MOST_CHOICES} more" if len(known) > _MOST_CHOICES and not close else ""
    return f"choose from {', '.join(close or known[:_MOST_CHOICES])}{more}"


def mesh_errors(case: Definition, process: Process) -> Iterator[ErrorMessage]:
    """Build the weld's mesh, and yield the errors of the groups, points, boxes and torches that do not fit it."""
    try:
        built = process.mesher.build()
    except MeshTooLargeError as error:
        yield "mesh", str(error)
        return
    except ValueError as error:
        yield "geometry.file", str(error)
        return
    if missing := list(group_errors(case, list(built.regions), list(built.sets), built)):
        yield from missing
        return
    if case.regions and built.file:
        account_of(built.file).read(REGION_MATERIALS, ", ".join(case.regions))
    mesh = built.mesh
    low = built.mesh.points.min(axis=0).round(9) + 0
    high = built.mesh.points.max(axis=0).round(9)
    low[1] = -high[1] if built.half else low[1]
    extent = ", ".join(f"{axis} from {a:.4g} to {b:.4g}" for axis, a, b in zip("xyz", low, high, strict=True)) + " mm"
    extent += joint_of(case).extent_advice
    points = np.array(list(points_of(case).values())).reshape(-1, 3)
    points[:, 1] = np.abs(points[:, 1]) if built.half else points[:, 1]
    for key, element in zip(points_of(case), locate(mesh.kind, mesh.shapes, points)[0], strict=True):
        if element < 0:
            yield key, f"is outside the metal; move it in. The part has {extent}"
    placed = True
    for key, place in places_of(case).items():
        if key in pushers_of(case) or key.startswith("tacks."):
            continue  # they need facets or elements, which `holding_errors` looks for
        zones = [zone_of(place), zone_of(place).mirrored()] if built.half else [zone_of(place)]
        if not any(built.nodes_in(zone).any() for zone in zones):
            placed = False
            yield f"{key}.box", f"holds no node of the mesh; widen it. The part has {extent}"
    laid = np.zeros(len(mesh.elements), bool)
    sizes = _sizes(built)
    for step in process.steps:
        if isinstance(weld := step.action, Weld):
            index = step.case_index
            bead = built.regions[weld.bead] if weld.bead else np.zeros_like(laid)
            if (laid & bead).any():
                yield f"steps[{index}].bead", "is laid by an earlier step already; give each bead one step"
            laid |= bead
            yield from ((f"steps[{index}]", problem) for problem in _under(weld.torch, built, sizes, bead, extent))
    removed = [built.regions[step.region.lower()] for step in case.steps if isinstance(step, Remove)]
    if removed and np.any(removed, axis=0).all():
        yield "steps", "remove the whole part; name a smaller group as the region"
    elif laid.all():
        yield "steps", "lay the whole part as filler; name the beads' groups alone"
    elif placed:
        yield from holding_errors(process, built)


def _sizes(built: WeldMesh) -> Array:
    """Return each element's size in mm. A slice is as short as the torch needs, so its length does not count."""
    mesh = built.mesh
    volumes = mesh.volumes().sum(axis=1)
    if built.swept:
        return np.sqrt(volumes / np.linalg.norm(mesh.corners[:, 4] - mesh.corners[:, 0], axis=1))
    return np.cbrt(volumes * (1 if mesh.kind.corner_count == 8 else 8.5))


def _under(torch: Torch, built: WeldMesh, sizes: Array, bead: Array, extent: str) -> Iterator[str]:
    """Yield what is wrong with the mesh under a torch. `bead` is a mask of the elements that it lays."""
    mesh = built.mesh
    source = torch.source
    distances = torch.nearest(mesh.corners.mean(axis=1))[1]
    if (distances - sizes).min() > max(source.radius, source.depth) or source.radius > np.ptp(
        mesh.points, axis=0
    ).max():
        yield f"the torch misses the part, or dwarfs it; lead it over the metal. The part has {extent}"
    elif (size := np.median(sizes[distances < distances.min() + source.radius])) > _COARSEST * source.radius:
        yield f"the elements under the torch are {size:.3g} mm, too coarse; refine them to {source.radius / 2:.2g} mm"
    elif (far := (distances - sizes)[bead].max(initial=0)) > 2.5 * max(torch.breadth, source.depth, source.front):
        yield f"its bead reaches {far:.3g} mm from the path, and would never melt; follow the bead, or widen the source"
