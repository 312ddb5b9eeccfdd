"""An inspection record as planar flaws, and each of those as a case with a handbook crack. Lengths are in mm."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from math import cos, sin

import numpy as np

from weldsim.case.build.crack import size_factor
from weldsim.case.build.joint import joint_of
from weldsim.case.schema.crack import Elliptical, Through
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.extended import Extended
from weldsim.case.schema.inspection import Inspection, RecordedFlaw
from weldsim.case.schema.misalignment import Misalignment
from weldsim.fracture.flaw_groups import InteractionRules, PlanarFlaw, Spacing, Wall

TYPES = ("embedded", "surface", "through")  # by the number of faces that a flaw breaks

_DEPTH_SHARES = {"top": 0.0, "centre": 0.5, "bottom": 1.0}  # of the height, above the point that a depth is to


@dataclass(frozen=True)
class Record:
    """The flaws of an inspection, as they were read and as they are assessed."""

    rules: InteractionRules
    rows: dict[str, RecordedFlaw]  # by id
    as_read: dict[str, PlanarFlaw]
    enlarged: dict[str, PlanarFlaw]  # by the sizing allowance
    singles: list[PlanarFlaw]  # those, recharacterised where they are near a face
    groups: list[PlanarFlaw]  # each merged from several
    reasons: list[Spacing]  # by which they were merged

    @property
    def wall(self) -> Wall:
        """The wall that the flaws are in."""
        return self.rules.wall

    @property
    def flaws(self) -> list[PlanarFlaw]:
        """Every flaw that is assessed: each by itself, and then the merged ones."""
        return [*self.singles, *self.groups]

    @cached_property
    def recharacterised(self) -> list[PlanarFlaw]:
        """The flaws that are recorded as embedded, and are taken to break a face."""
        embedded = (flaw for flaw in self.singles if self.rows[flaw.name].type == "embedded")
        return [flaw for flaw in embedded if self.wall.faces_broken(flaw)]

    @cached_property
    def crossings(self) -> list[tuple[PlanarFlaw, PlanarFlaw]]:
        """Each flaw along the weld and flaw across it that come near each other."""
        across = [flaw for flaw in self.flaws if not flaw.is_along]
        pairs = ((flaw, other) for other in across for flaw in self.flaws if flaw.is_along)
        return [pair for pair in pairs if self.rules.cross(*pair)]


def wall_of(case: Definition) -> Wall:
    """Return the main plate or the pipe's wall, of a joint that has one."""
    joint = joint_of(case)
    assert joint.wall_thickness is not None, "the checks refuse [inspection] where there is no one wall"
    return Wall(joint.wall_thickness, joint.pipe_radius)


def record_of(case: Definition) -> Record:
    """Return the record of a case whose flaws are all in the metal."""
    given = case.inspection
    assert given is not None
    wall = wall_of(case)
    rules = InteractionRules(wall, **given.rules.model_dump())
    as_read = {row.id: planar_flaw(row, given, wall) for row in given.flaws}
    allowance = (given.allowance.height, given.allowance.length) if given.allowance else (0, 0)
    enlarged = {name: _enlarged(flaw, wall, *allowance) for name, flaw in as_read.items()}
    singles = [rules.recharacterised(flaw) for flaw in enlarged.values()]
    rows = {row.id: row for row in given.flaws}
    return Record(rules, rows, as_read, enlarged, singles, *rules.groups(singles))


def planar_flaw(row: RecordedFlaw, given: Inspection, wall: Wall) -> PlanarFlaw:
    """Return a row as the rectangle that it states, which may yet reach beyond the wall."""
    low, high = _levels(row, given, wall.thickness)
    is_along = row.orientation == "along"
    flaw = PlanarFlaw((row.id,), is_along, 0, (), row.length, low, high)
    if row.start is not None:
        x = row.start + (wall.span(wall.clipped(flaw)) / 2 if is_along else 0)
    elif row.x is not None:
        x = row.x
    else:
        x = wall.girth * (row.angle / 360 if row.angle is not None else (row.clock or 0) / 12)
    if wall.radius:
        x %= wall.girth
    if is_along:
        return replace(flaw, centre=x, planes=() if row.y is None else (row.y,))
    return replace(flaw, centre=row.y or 0, planes=(x,))


def top_by_depth(row: RecordedFlaw, given: Inspection, thickness: float) -> float:
    """Return the height over the bottom of an embedded flaw's upper edge, by its `depth`."""
    assert row.depth is not None and row.height and given.depth_to, "the schema asks for these together"
    return thickness - row.depth + _DEPTH_SHARES[given.depth_to] * row.height


def _levels(row: RecordedFlaw, given: Inspection, thickness: float) -> tuple[float, float]:
    """Return the heights of a row's lower and upper edge, over the bottom or the bore."""
    if row.type == "through":
        return 0, thickness
    height = row.height or row.depth or 0
    ligament = row.ligament if row.type == "embedded" else 0
    if ligament is None or not row.face:
        top = top_by_depth(row, given, thickness)
        return top - height, top
    if row.is_on_bottom:
        return ligament, ligament + height
    return thickness - ligament - height, thickness - ligament


def _enlarged(flaw: PlanarFlaw, wall: Wall, height: float, length: float) -> PlanarFlaw:
    """Return a flaw with the allowances added to its whole height and length."""
    flaw = wall.clipped(flaw)
    step = height if wall.faces_broken(flaw) else height / 2
    return wall.clipped(replace(flaw, length=flaw.length + length, low=flaw.low - step, high=flaw.high + step))


def planes_of(case: Definition, flaw: PlanarFlaw) -> tuple[float, ...]:
    """Return the planes in which a flaw is tried. With no y, they are the weld's centre line and its face's toes."""
    if flaw.planes:
        return flaw.planes
    joint = joint_of(case)
    wall = wall_of(case)
    faces = [level for level in (0, wall.thickness) if level in (flaw.low, flaw.high)]
    toes = set()
    for x, y, z in (line[0] for line in joint.toes):
        level = np.hypot(x, z) - wall.radius + wall.thickness if wall.radius else z
        if np.isclose(level, faces, atol=1e-6).any():
            toes.add(float(y))
    return tuple(sorted(toes | {0.0} if joint.groove or not toes else toes))


def cases_of(case: Definition, flaw: PlanarFlaw, plane: float) -> Iterator[tuple[Definition, str]]:
    """Yield the case of a flaw in one plane, with "", and then that of a larger crack which holds it, with its words.

    The second serves where the first has no formula.
    """
    wall = wall_of(case)
    if case.misalignment and not flaw.is_along:  # the bending runs along such a flaw, and does not open it
        case = case.model_copy(update={"misalignment": Misalignment(offset=0)})
    x, y = (flaw.centre, plane) if flaw.is_along else (plane, flaw.centre)
    faces = wall.faces_broken(flaw)
    level = wall.thickness if faces == 2 else wall.level(flaw)
    at = (x, y, level)
    along_weld = (1.0, 0.0, 0.0)
    if wall.radius:
        angle = x / wall.radius
        radius = wall.radius - wall.thickness + level
        at = (radius * sin(angle), y, radius * cos(angle))
        along_weld = (cos(angle), 0.0, -sin(angle))
    a = wall.a(flaw)
    c = flaw.length / 2
    if faces == 2:
        normal = None if flaw.is_along else along_weld
        yield _with_crack(case, Through(kind="through", a=a, at=at, normal=normal, solution="handbook"), np.inf), ""
        return
    keys = {"kind": TYPES[faces], "at": at, "a": a, "rotation": 0 if flaw.is_along else 90, "solution": "handbook"}
    end = case.growth.until_a if case.growth else 0
    yield _with_crack(case, Elliptical.model_validate(keys | {"c": c}), end), ""
    if c < a:
        yield _with_crack(case, Elliptical.model_validate(keys | {"c": a}), end), f"one that is {2 * a:.4g} mm long"
    elif flaw.is_along:
        words = "one all round the pipe" if wall.radius else "one along the whole weld"
        yield _with_crack(case, Extended(kind="extended", at=at, a=a, solution="handbook"), end), words


def _with_crack(case: Definition, crack: Elliptical | Extended | Through, end: float) -> Definition:
    """Return the case of one crack, whose life ends at a = `end`, or at once if it is past that.

    A through flaw's a is no depth, so its `end` is infinite, and is cut down to the size of the part.
    """
    bounds = joint_of(case).bounds
    assert bounds is not None
    until_a = max(min(end, 2 * float(np.ptp(bounds, axis=0).max())), size_factor(case) * crack.a * (1 + 1e-9))
    growth = case.growth and case.growth.model_copy(update={"until_a": until_a})
    return case.model_copy(update={"crack": crack, "inspection": None, "growth": growth})
