"""The seams of a STEP file: those that it could have, and those that a case lays on it. Lengths are in mm."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import chain
from pathlib import Path

import numpy as np

from weldsim.core.arrays import Array, unit
from weldsim.mesh.gmsh_session import gmsh_session
from weldsim.mesh.importers.gmsh_model import asking_gmsh
from weldsim.mesh.importers.step_solids import SEAM_OPTIONS, TOUCHING, imported_solids
from weldsim.mesh.seams.faces import Face, free_faces
from weldsim.mesh.seams.finding import stretches_in
from weldsim.mesh.seams.roots import MEETING, Root, Stretch, followed, roots_of
from weldsim.mesh.seams.seam import Seam, SeamRequest

WIDEST_GAP = 4  # that any fillet bridges
_REACH = 2  # legs, from the root, within which a point picks it
_LEAST_REACH = 5
_INTO_THE_CORNER = 0.1  # along each face, from the root to the line from which a point's distance is taken
_ANGLES = (20, 165)  # between the faces, in degrees, beyond which a fillet has no section to speak of
_AT_THE_ENDS = 1.5  # legs, over which a toe may leave its face, as at a sniped end


class SeamError(ValueError):
    """A seam that cannot be laid: the key of its section that is at fault, and the problem with its fix."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(problem)
        self.key = key


@dataclass(frozen=True)
class Assembly:
    """The solids of a STEP file, with the seams that it could have and those that were asked for."""

    solids: tuple[str, ...]  # the name of each, in the order of the file
    wall: float  # their mean thickness: twice their volume over their surface
    roots: tuple[Root, ...]  # every one that some fillet could bridge
    seams: tuple[Seam, ...]  # that were asked for, and could be laid
    refusals: tuple[tuple[str, str], ...]  # of the others: the key, like "a.near", and the problem with its fix


def assembly_of(path: Path, requests: tuple[SeamRequest, ...] = ()) -> Assembly:
    """Return the assembly of a STEP file with these seams laid, or raise a ValueError if the file cannot be read."""
    stat = path.stat()
    return _assembly(path, (stat.st_mtime_ns, stat.st_size), requests)


@lru_cache(maxsize=4)
def _assembly(path: Path, _stamp: tuple[int, int], requests: tuple[SeamRequest, ...]) -> Assembly:
    seams: list[Seam] = []
    refusals = []
    with _opened(path) as (names, wall, faces, stretches):
        for request in requests:
            try:
                seam = _laid(request, stretches, faces)
                _require_alone(seam, seams)
                seams.append(seam)
            except SeamError as error:
                refusals.append((f"{request.name}.{error.key}", str(error)))
    roots = tuple(each for each in roots_of(stretches) if each.gap <= WIDEST_GAP)
    return Assembly(names, wall, roots, tuple(seams), tuple(refusals))


@contextmanager
def _opened(path: Path) -> Iterator[tuple[tuple[str, ...], float, dict[int, Face], list[Stretch]]]:
    """Open a STEP file in gmsh, and yield its solids' names, their wall, their free faces, and its stretches."""
    with gmsh_session(SEAM_OPTIONS) as gmsh:
        solids = imported_solids(gmsh, path)
        with asking_gmsh():
            faces = free_faces(gmsh, [each.volumes for each in solids])
            stretches = stretches_in(gmsh, faces)
            volume, area = (sum(gmsh.model.occ.getMass(*each) for each in gmsh.model.getEntities(d)) for d in (3, 2))
        yield tuple(each.name for each in solids), 2 * volume / area, faces, stretches


def bridged_gap(throat: float) -> float:
    """Return the widest root gap that a fillet bridges. It is that of ISO 5817's level D, as recalled."""
    return min(1 + 0.3 * throat, WIDEST_GAP)


def as_point(point: Array) -> str:
    """Return a point as a case file has it."""
    return f"[{', '.join(f'{each:.6g}' for each in np.round(point, 2) + 0)}]"


def _laid(request: SeamRequest, stretches: Sequence[Stretch], faces: dict[int, Face]) -> Seam:
    root = _picked(request, stretches)
    whole = Root(tuple(_sized(each, request, faces) for each in root.stretches))
    welded = _extent(request, whole)
    seam = Seam(request, whole, _stitches(request, welded))
    for stitch in seam.stitches:
        _require_room(seam, stitch, faces)
    return seam


def _reach(request: SeamRequest) -> float:
    return max(_REACH * (request.leg or 2**0.5 * (request.throat or 0)), _LEAST_REACH)


def _picked(request: SeamRequest, stretches: Sequence[Stretch]) -> Root:
    """Return the root that is nearest to a seam's point."""
    if not stretches:
        raise SeamError(
            "near",
            "meets no joint, as no solid of the file stands on another; export the parts as separate solids that "
            "touch, and not as one body",
        )
    near = np.array(request.near)
    # Two plates that touch along an edge alone have a corner on each side of one line.
    inside = {each: replace(each, points=each.points + _INTO_THE_CORNER * each.legs.sum(axis=1)) for each in stretches}
    distances = {each: inside[each].nearest(near)[0] for each in stretches}
    first = min(stretches, key=lambda each: distances[each])
    if (distance := first.nearest(near)[0]) > _reach(request) + first.gap:
        place = first.at(np.array([first.nearest(near)[1]])).points[0]
        raise SeamError(
            "near",
            f"meets no joint: the nearest is {distance:.3g} mm away, at {as_point(place)}; move it to where two "
            "solids meet. `weldsim check` lists those places",
        )
    root, others = followed(first, stretches, request.all_round)
    for other in others:
        if distances[other] < distances[first] + MEETING / 5:
            sections = [each.at(np.array([each.length / 2])) for each in (first, other)]
            middles = [as_point(each.points[0] + each.legs[0].sum(axis=0)) for each in sections]
            raise SeamError("near", f"is equally near two joints; move it towards one, like {' or '.join(middles)}")
    return root


def _sized(stretch: Stretch, request: SeamRequest, faces: dict[int, Face]) -> Stretch:
    """Return a stretch whose legs reach the toes, which lie on the faces however those curve."""
    halves = np.radians(stretch.angles.clip(*_ANGLES) / 2)
    lengths = np.full(len(halves), request.leg) if request.leg else (request.throat or 0) / np.cos(halves)
    legs = stretch.legs * lengths[:, None, None]
    for side, tag in enumerate(() if stretch.flat else stretch.faces):
        for _ in range(3):
            reached = faces[tag].projected(stretch.points + legs[:, side]) - stretch.points
            reached -= stretch.tangents * (reached * stretch.tangents).sum(axis=1, keepdims=True)
            legs[:, side] = unit(reached) * lengths[:, None]
    return replace(stretch, legs=legs)


def _extent(request: SeamRequest, root: Root) -> Root:
    """Return the part of a root that a seam covers, in the direction of welding."""
    stations = {}
    for key in ("start", "end"):
        if point := getattr(request, key):
            distance, stations[key] = root.nearest(np.array(point))
            if distance > _reach(request):
                ends = f"{as_point(root.points[0])} to {as_point(root.points[-1])}"
                raise SeamError(key, f"is {distance:.3g} mm from the seam, which runs from {ends}; move it on to it")
    near = root.nearest(np.array(request.near))[1]
    if root.closed:
        first = stations.get("start", near)
        span = (stations.get("end", first) - first - MEETING) % root.length + MEETING
        if (near - first) % root.length > span + MEETING:  # so it is the other way round that passes `near`
            back = root.length - first
            return root.reversed().between(back, back + root.length - span)
        return root.between(first, first + span)
    # With one end given, the seam runs through `near` to the root's own end.
    first = stations.get("start", 0 if near <= stations.get("end", near) else root.length)
    last = stations.get("end", root.length if near >= first else 0)
    if abs(last - first) < 2 * MEETING:
        raise SeamError("end" if request.end else "start", "leaves the seam no length; move it along the joint")
    return root.between(first, last) if first < last else root.between(last, first).reversed()


def _stitches(request: SeamRequest, welded: Root) -> tuple[Root, ...]:
    if not request.stitches:
        return (welded,)
    length, pitch, offset = request.stitches
    room = welded.length - (2 * MEETING if welded.closed and not offset else -MEETING / 100)
    starts = np.arange(offset, room - length, pitch)
    if not len(starts):
        raise SeamError("intermittent", f"has no room for one stitch in {welded.length:.4g} mm; shorten the stitches")
    return tuple(welded.between(start, start + length) for start in starts)


def _require_room(seam: Seam, stitch: Root, faces: dict[int, Face]) -> None:
    """Refuse a stitch whose gap is too wide, whose corner is too flat or too sharp, or whose toe is in the air."""
    size = "leg" if seam.request.leg else "throat"
    if stitch.gap > (most := bridged_gap(seam.throat)) + TOUCHING:
        raise SeamError(
            "near",
            f"picks a joint with a gap of {stitch.gap:.3g} mm, too wide to bridge: a throat of {seam.throat:.3g} mm "
            f"takes {most:.2g} mm. Close the gap in the CAD"
            + (f", or raise {size}" if stitch.gap < WIDEST_GAP else ""),
        )
    for stretch, start in zip(stitch.stretches, stitch.stations, strict=False):
        if (odd := (stretch.angles < _ANGLES[0]) | (stretch.angles > _ANGLES[1])).any():
            raise SeamError(
                "near",
                f"picks a joint whose faces meet at {stretch.angles[odd][0]:.0f}° at "
                f"{as_point(stretch.points[odd][0])}, where no fillet lies; give a start and end that leave that out",
            )
        stations = np.linspace(0, stretch.length, 19)[1::2]
        margin = min(_AT_THE_ENDS * seam.leg, 0.45 * stitch.length)
        stations = stations[(start + stations >= margin) & (start + stations <= stitch.length - margin)]
        sampled = stretch.at(stations)
        for side, solid in enumerate(stretch.solids if len(stations) else ()):
            toes = sampled.points + 0.99 * sampled.legs[:, side]
            box = np.array([toes.min(axis=0), toes.max(axis=0)])
            beside = [each for each in faces.values() if each.solid == solid and each.is_near(box, seam.leg)]
            lying = np.any(
                [each.holds(toes, 0.002 * seam.leg + 0.1 * seam.leg * (not stretch.flat)) for each in beside], 0
            )
            if np.mean(lying) < 0.75:
                place = as_point(toes[np.argmin(lying)])
                raise SeamError(size, f"puts a toe at {place}, off the face that it should lie on; give a smaller one")


def _require_alone(seam: Seam, earlier: Sequence[Seam]) -> None:
    """Refuse a seam that lies on one of the earlier ones."""
    for other in earlier:
        for centre in chain(_shared(seam, other), _shared(other, seam)):
            raise SeamError(
                "near",
                f"picks the joint that seam {other.name} has at {as_point(centre)}; delete one, or give each its own "
                "start and end",
            )


def _shared(seam: Seam, other: Seam) -> Iterator[Array]:
    """Yield points inside a seam's fillet that are in another's too."""
    for stretch in seam.stretches:
        sampled = stretch.at(np.linspace(0, stretch.length, 2 + int(stretch.length / seam.leg) * 2)[1:-1])
        yield from (each for each in sampled.points + sampled.legs.sum(axis=1) / 3 if _lies_in(each, stretch, other))


def _lies_in(point: Array, stretch: Stretch, seam: Seam) -> bool:
    """Return whether a point inside a stretch's fillet is beside a stitch of a seam that has the same two faces."""
    for other in seam.stretches:
        if other.faces == stretch.faces:
            distance, station = other.nearest(point)
            if distance < np.linalg.norm(stretch.legs[0, 0]) and MEETING < station < other.length - MEETING:
                return True
    return False
