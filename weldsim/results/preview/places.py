"""Whatever acts on the part in a box or on a group: clamps, supports, tacks, loads and measures. Lengths are in mm."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from weldsim.case.build.joint import joint_of, zone_of
from weldsim.case.checks.measures import measure_places
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.fixtures import Clamp, Support
from weldsim.case.schema.process import Place
from weldsim.core.arrays import Array
from weldsim.mesh.drawing.regions import skin_of
from weldsim.mesh.drawing.shape import Shape
from weldsim.mesh.triangles import NO_TRIANGLES, areas_of, bounds_of, box, creases, normals_of, spread, within
from weldsim.results.preview.item import Item, arrow, segments, written
from weldsim.results.preview.shape import mesh_of
from weldsim.welding.meshers.layout import WeldMesh

_CLAMP = "#1f5fbf"
_SUPPORT = "#00808a"
_TACK = "#8a4b12"
_BACKING = "#a8683c"
_MEASURE = "#6b3fc4"
_PROBE = "#30363d"
_PROUD = 0.008  # by which a box stands out of the metal, over the size of the part
_FILM = 0.002  # and a face that is marked
_ARROW = 0.11  # the length of an arrow, likewise
_ARROWS = 6  # on one face


class Places:
    """The places of a case on its shape."""

    def __init__(self, case: Definition, shape: Shape) -> None:
        self.case = case
        self.shape = shape
        self.size = shape.size
        self.bounds = shape.bounds
        self._surface = np.vstack([shape.surface, *shape.beads.values()])

    @cached_property
    def _mesh(self) -> WeldMesh | None:
        with suppress(ValueError):  # the refusal says why there is none
            return mesh_of(self.case)
        return None

    def faces(self, place: Place) -> Array:
        """Return the triangles of the part's surface that are in a place."""
        if place.box:
            slack = 1e-6 * self.size
            faces = within(self._surface, np.sort(place.box, axis=0) + np.array([[-slack], [slack]]))
            heights = 2 * areas_of(faces) / np.linalg.norm(np.ptp(faces, axis=1), axis=1).clip(slack)
            return faces[heights > 5 * slack]  # or a flat box would have a sliver of each face that it meets
        name = (place.group or "").lower()
        named = {own.lower(): faces for own, faces in (self.shape.parts | self.shape.beads).items()}
        if name in named:
            return named[name]
        if not len(nodes := self._nodes(place)) or not self._mesh:
            return NO_TRIANGLES
        skin = skin_of(self._mesh.mesh)
        held = set(map(tuple, nodes.tolist()))
        return skin[[all(tuple(corner) in held for corner in each) for each in skin.tolist()]]

    def _nodes(self, place: Place) -> Array:
        """Return the points of a group, of which there are none if the mesh lacks it."""
        built = self._mesh
        zone = zone_of(place)
        if built and (zone.group in built.sets or zone.group in built.regions):
            return built.mesh.points[built.nodes_in(zone)]
        return np.empty((0, 3))

    def marked(self, item: Item, place: Place, block: bool = False) -> Item:
        """Return an item that is drawn in a place: as a film on the faces there, or else as a block round them."""
        where = f"group {place.group}" if place.group else f"box {' to '.join(map(written, place.box or ()))}"
        if place.box and place.box[0] == place.box[1]:
            where = f"at {written(place.box[0])}"
        item = replace(item, text=", ".join(filter(None, [item.text, where])), label=item.label or item.name)
        faces = self.faces(place)
        if len(faces) and not (block and place.box):
            film = faces + _FILM * self.size * normals_of(faces)[:, None]
            rim = creases(faces)
            return replace(item, veil=film, lines=rim, label_at=_in_front(rim if len(rim) else faces))
        if not place.box:
            return replace(item, dots=self._nodes(place)[:500])
        corners = np.sort(place.box, axis=0)
        if len(faces):
            corners = bounds_of(faces)
        elif (corners[0] <= self.bounds[1]).all() and (corners[1] >= self.bounds[0]).all():
            corners = corners.clip(*self.bounds)
        else:  # it misses the part, and may be endless in the directions in which it does not
            corners = corners.clip(*(np.array([[-0.1], [0.1]]) * self.size + self._reach(corners)))
        proud = _PROUD * self.size * np.array([[-1.0] * 3, [1.0] * 3])
        if len(faces):  # a flat box stands on its face, and not through it
            flat = np.ptp(corners, axis=0) < _FILM * self.size / 100
            proud += _PROUD * self.size * flat * np.sign(areas_of(faces) @ normals_of(faces))
        block_faces = box(corners + proud)
        return replace(item, veil=block_faces, lines=creases(block_faces), label_at=_in_front(creases(block_faces)))

    def _reach(self, corners: Array) -> Array:
        """Return the part's bounds, widened as far as the nearest side of a box."""
        return np.array([np.minimum(self.bounds[0], corners[1]), np.maximum(self.bounds[1], corners[0])])

    def arrows(self, faces: Array, direction: Array | None = None, pushes: bool = True) -> Array:
        """Return arrows, outside the metal, on some faces. With no direction they push square on each, or pull."""
        if not len(faces):
            return NO_TRIANGLES
        fine = faces
        while len(fine) < 400:
            middles = (fine + np.roll(fine, -1, axis=1)) / 2
            fine = np.vstack(
                [middles, *(np.stack([fine[:, n], middles[:, n], middles[:, n - 1]], 1) for n in range(3))]
            )
        fine = fine[spread(fine, 400)]
        centres = fine.mean(axis=1)
        picked = [int(np.linalg.norm(centres - centres.mean(axis=0), axis=1).argmin())]
        while len(picked) < _ARROWS:  # each as far as may be from the others
            apart = np.linalg.norm(centres[:, None] - centres[picked], axis=2).min(axis=1)
            if apart.max() < 0.05 * self.size:
                break
            picked.append(int(apart.argmax()))
        drawn = []
        for centre, normal in zip(centres[picked], normals_of(fine[picked]), strict=True):
            way = (-normal if pushes else normal) if direction is None else direction / np.linalg.norm(direction)
            drawn.append(self.arrow_at(centre + _PROUD * self.size * normal, way, ends=way @ normal < -0.1))
        return np.vstack(drawn)

    def arrow_at(self, point: Array, way: Array, ends: bool = False) -> Array:
        """Return an arrow along a unit vector, which starts at a point or `ends` there."""
        shares = np.array([[-1], [0]] if ends else [[0], [1]])
        return arrow(point + shares * _ARROW * self.size * way, self.size)


def _in_front(pieces: Array) -> Array:
    """Return the middle of that line or triangle which is nearest to the eye at first, where a label is not hidden."""
    middles = pieces.mean(axis=1)
    return middles[(middles @ [0.8, -0.6, 0.4]).argmax()]


def fixture_items(places: Places) -> Iterator[Item]:
    """Yield the clamps, the supports, the backing bars and the tacks."""
    case = places.case
    for name, clamp in case.clamps.items():
        facts = [
            f"holds {', '.join(clamp.fix)}" if clamp.fix else "presses",
            clamp.force and f"{clamp.force:g} N",
            clamp.stiffness and f"{clamp.stiffness:g} N/mm",
            clamp.preset and f"preset {written(clamp.preset)} mm",
            not clamp.from_start and "closed by a later step",
        ]
        text = ", ".join(str(each) for each in facts if each)
        item = places.marked(Item("Clamps", name, text, _CLAMP, (f"clamps.{name}",)), clamp, block=True)
        yield _pushing(places, item, clamp) if clamp.presses else item
    for name, support in case.supports.items():
        text = f"gap {support.gap:g} mm" if support.gap else ""
        item = places.marked(Item("Supports", name, text, _SUPPORT, (f"supports.{name}",)), support, block=True)
        yield _pushing(places, item, support)
    for name, bar in case.backing.items():
        text = f"{bar.conductance:g} W/(m² K)"
        yield places.marked(Item("Backing", name, text, _BACKING, (f"backing.{name}",)), bar, block=True)
    for name, tack in case.tacks.items():
        item = Item("Tacks", name, f"of {tack.bead}" if tack.bead else "", _TACK, (f"tacks.{name}",))
        yield places.marked(item, tack, block=True)
    sheets = joint_of(case).spot_welded(case.spots)
    for index in range(1 if case.modes and not case.load else 2) if sheets else ():
        assert sheets
        grip = sheets.held(index)
        place = Place.model_construct(box=tuple(np.clip([grip.low, grip.high], *places.bounds).tolist()), group=None)
        yield places.marked(Item("Clamps", f"grip {index + 1}", "of the test machine", _CLAMP), place)


def _pushing(places: Places, item: Item, pad: Clamp | Support) -> Item:
    direction = np.array(pad.direction) if pad.direction else None
    return replace(item, arrows=places.arrows(places.faces(pad), direction))


def measure_items(places: Places) -> Iterator[Item]:
    """Yield each place that is measured, and then the probes and the lines."""
    case = places.case
    for key, place in measure_places(case).items():
        name = key.removeprefix("measures.")
        measure = case.measures[name.partition(".")[0]]
        unit = "°" if measure.kind == "angle" else " mm"
        text = measure.kind + (f" within {measure.tolerance:g}{unit}" if measure.tolerance else "")
        yield places.marked(Item("Measures", name, text, _MEASURE, (key,)), place)
    for name, point in case.probes.items():
        yield Item(
            "Probes and lines", name, f"at {written(point)}", _PROBE, (f"probes.{name}",), dots=np.array([point])
        )
    for name, line in case.lines.items():
        ends = np.array([line.start, line.end])
        text = f"from {written(line.start)} to {written(line.end)}"
        yield Item("Probes and lines", name, text, _PROBE, (f"lines.{name}",), lines=segments(ends), dots=ends)
