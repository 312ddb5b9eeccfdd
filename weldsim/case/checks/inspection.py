"""Validation errors of `[inspection]` that no single key shows, and the choice of a case for each flaw."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import isclose

from weldsim.case.build.inspection import Record, cases_of, planar_flaw, planes_of, record_of, top_by_depth, wall_of
from weldsim.case.build.joint import joint_of
from weldsim.case.checks.crack import crack_errors
from weldsim.case.checks.messages import ErrorMessage
from weldsim.case.checks.misalignment import misalignment_errors
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.inspection import Inspection, RecordedFlaw
from weldsim.fracture.flaw_groups import PlanarFlaw

_AGREEMENT = 0.02  # of the wall's thickness, within which two columns of a row say the same
_ROUNDING = 1e-9  # mm


@dataclass(frozen=True)
class Trial:
    """A flaw in one plane, as a case of its own."""

    case: Definition
    errors: tuple[ErrorMessage, ...]  # of the flaw as it is
    bound: str = ""  # the words for the larger crack that `case` has in its place, if it has

    @property
    def is_solvable(self) -> bool:
        """Whether the handbook has a formula for the case."""
        return bool(self.bound) or not self.errors


def trials_of(case: Definition, flaw: PlanarFlaw) -> Iterator[Trial]:
    """Yield a flaw's case in each plane that it may lie in."""
    for plane in planes_of(case, flaw):
        (own, _), *larger = cases_of(case, flaw, plane)
        errors = _errors_of(own)
        bounds = (Trial(each, errors, words) for each, words in larger if errors and not _errors_of(each))
        yield next(bounds, Trial(own, errors))


def _errors_of(case: Definition) -> tuple[ErrorMessage, ...]:
    return tuple(crack_errors(case)) or tuple(misalignment_errors(case) if case.misalignment else ())


def inspection_errors(case: Definition) -> Iterator[ErrorMessage]:
    """Yield the validation errors of a case that has the section.

    What only some flaws meet with, like the end of a formula's range, is no error. It leaves those flaws undecided.
    """
    given = case.inspection
    assert given is not None
    if found := list(_section_errors(case)) or list(_row_errors(case, given)):
        yield from found
        return
    flaws = record_of(case).flaws
    names = [flaw.name for flaw in flaws]
    if len(set(names)) < len(names):
        yield "inspection.flaws", "has an id that is also the name of a merged flaw; write the ids with no +"
    if given.detail and given.detail not in names:
        yield "inspection.detail", f'is "{given.detail}", which names no flaw; give one of {", ".join(names[:40])}'
    yield from _common_errors(case, flaws)


def _common_errors(case: Definition, flaws: list[PlanarFlaw]) -> list[ErrorMessage]:
    """Return the errors of other sections than the crack's, if they leave no flaw that can be assessed."""
    refused = []
    for flaw in flaws:
        for trial in trials_of(case, flaw):
            if trial.is_solvable:
                return []
            refused += [error for error in trial.errors if not error[0].startswith("crack")]
    return list(dict(refused).items())


def _section_errors(case: Definition) -> Iterator[ErrorMessage]:
    joint = joint_of(case)
    if not (joint.wall_levels and joint.bounds is not None):
        yield "inspection", f"needs one plate or wall for its flaws, and not a {joint.kind}; give each as a [crack]"
    if not case.assessment:
        yield "assessment", "is missing, and the flaws of [inspection] are judged by it; add it"
    for key in ("crack", "survey"):
        if getattr(case, key):
            yield key, "takes the place of [inspection], and the case has both; delete one or the other"
    of_one_crack = {
        "scatter": case.scatter,
        "classical": case.classical,
        "fit": case.fit,
        "load.overloads": case.load and case.load.overloads,
        "load.initial_K_eq": case.load and case.load.initial_K_eq,
    }
    for key in filter(of_one_crack.get, of_one_crack):
        yield key, "acts on one crack, and not on [inspection]; delete it, or give that flaw as a [crack]"


def _row_errors(case: Definition, given: Inspection) -> Iterator[ErrorMessage]:
    for index, row in enumerate(given.flaws):
        if problem := _in_wall(case, given, row) or _in_part(case, given, row):
            yield f"inspection.flaws[{index}]", f'the flaw "{row.id}" {problem}'


def _in_wall(case: Definition, given: Inspection, row: RecordedFlaw) -> str:
    """Return why a row's sizes through the wall cannot be true, with the fix, or ""."""
    wall = wall_of(case)
    thickness = wall.thickness
    if not wall.radius and (row.angle is not None or row.clock is not None):
        return "has a place round a pipe, and the joint is flat; give its x"
    flaw = planar_flaw(row, given, wall)

    def is_any(value: float | None, *expected: float) -> bool:
        return value is None or any(isclose(value, each, abs_tol=_AGREEMENT * thickness) for each in expected)

    if row.type == "through":
        return (
            "" if is_any(row.height, thickness) else f"is through, and the wall is {thickness:g} mm; check its height"
        )
    if flaw.low < -_ROUNDING or flaw.high > thickness + _ROUNDING or flaw.height >= thickness:
        place = f"from {thickness - flaw.high + 0:.4g} to {thickness - flaw.low:.4g} mm under the top or the outside"
        return f"reaches {place}, and the wall is {thickness:g} mm; check its type, its sizes and their unit"
    if row.type == "surface":
        if not is_any(row.ligament, 0, thickness - flaw.height):
            return f'is a surface flaw with a ligament of {row.ligament:g} mm; give type = "embedded", or delete that'
        of_edges = (flaw.height, thickness - flaw.high, thickness - flaw.low, thickness - (flaw.low + flaw.high) / 2)
        if not is_any(row.depth, *of_edges):
            return f"has a depth of {row.depth:g} mm, which does not fit its height and its face; correct or delete it"
        return ""
    if row.depth is None or row.ligament is None:
        return ""
    top = top_by_depth(row, given, thickness)
    if not (is_any(flaw.high, top) if row.face else is_any(row.ligament, min(flaw.low, thickness - top))):
        return "has a depth and a ligament that disagree; check inspection.depth_to, or delete one of them"
    return ""


def _in_part(case: Definition, given: Inspection, row: RecordedFlaw) -> str:
    """Return why a row does not lie within the part's length and width, with the fix, or ""."""
    wall = wall_of(case)
    bounds = joint_of(case).bounds
    assert bounds is not None
    flaw = planar_flaw(row, given, wall)
    lengthwise = (flaw.centre - flaw.length / 2, flaw.centre + flaw.length / 2)
    in_x, in_y = (lengthwise, flaw.planes) if flaw.is_along else (flaw.planes, lengthwise)
    ranges = {"x": (in_x, *bounds[:, 0]), "y": (in_y, *bounds[:, 1])}
    if wall.radius:
        ranges["x"] = ((row.x or row.start or 0,), -wall.girth, wall.girth)
        if flaw.is_along and flaw.length > wall.girth * (1 + _AGREEMENT):
            return f"is {flaw.length:g} mm long, and the pipe is {wall.girth:.4g} mm round; check the length's unit"
    for axis, (places, low, high) in ranges.items():
        for place in places:
            if not low - _ROUNDING <= place <= high + _ROUNDING:
                return (
                    f"reaches {axis} = {place:.5g} mm, and the part has {axis} from {low:.5g} to {high:.5g} mm; check "
                    "its place and its length, or enlarge [geometry]"
                )
    return ""


def record_warnings(record: Record) -> Iterator[str]:
    """Yield a warning for each group of flaws that interact, and for those that are taken to break a face."""
    for group in record.groups:
        yield (
            f"The flaws {', '.join(group.members[:-1])} and {group.members[-1]} are close enough to interact. They are "
            f"also assessed as one, which is {group.height:.4g} mm high and {group.length:.4g} mm long."
        )
    if names := [flaw.name for flaw in record.recharacterised]:
        yield f"Embedded flaws that are too near a face are taken to break it: {', '.join(names)}."
    if pairs := [f"{along.name} and {across.name}" for along, across in record.crossings]:
        yield f"Flaws that lie square to each other come near, and no rule here merges them: {'; '.join(pairs)}."
