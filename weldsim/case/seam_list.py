"""Every seam that a STEP file could have, as lines to paste into a case. Lengths are in mm."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from weldsim.case.build.joint import joint_of
from weldsim.case.joints.seamed import requests_of
from weldsim.case.schema import seams as given
from weldsim.case.schema.definition import Definition
from weldsim.core.arrays import Array
from weldsim.mesh.drawing.assembly import solid_names
from weldsim.mesh.importers.formats import Format, format_of
from weldsim.mesh.seams.laying import WIDEST_GAP, Assembly, assembly_of, bridged_gap
from weldsim.mesh.seams.roots import Root
from weldsim.mesh.seams.seam import Seam, SeamRequest
from weldsim.mesh.step_surfaces import step_surfaces
from weldsim.mesh.triangles import wall_of

_LEG = 0.7  # of the thinner plate
_LEGS = np.arange(1, 41) / 2  # that are offered
_TRIES = 4  # of ever smaller legs
_SHARES = (0.5, 0.4, 0.6, 0.25, 0.75, 0.13, 0.87)  # along a root, at which its `near` is tried
_CLEAR = 2  # from any other root, beyond which a point is as good as any
_ON = 0.1  # from a root, within which a seam is on it
_REACH = 5  # from a root, within which a refused seam is taken to have meant it

_STARTER = """\
# A case to start from. Save it in the working directory, and replace each placeholder from the WPS.
format = 1

[geometry]
kind = "mesh"
file = {file}

{seams}

[material]
library = "S355"  # a placeholder; `weldsim materials` lists the others

[environment]
temperature = 20
convection = 10
emissivity = 0.6

[[steps]]
kind = "weld"
beads = "all"  # in the order of [seams]
interpass = 250  # this and the four keys below are placeholders
speed = "45 cm/min"
current = 230
voltage = 26
efficiency = 0.8

[[steps]]
kind = "cool"
"""


@dataclass(frozen=True)
class FoundSeam:
    """A line along which two solids meet, and what the case does there."""

    name: str  # that it is offered under
    root: Root
    near: tuple[float, ...]
    leg: float  # a placeholder
    description: str
    laid: str = ""  # by which of the case's seams, in words
    refused: str = ""  # the name of a seam of the case that points at it, and could not be laid
    obstacle: str = ""  # why no fillet can be laid along the whole of it

    @property
    def remark(self) -> str:
        """Its description, and why it is not there to be pasted, if it is not."""
        refused = self.refused and f"asked for as {self.refused}, which is refused"
        obstacle = self.obstacle and f"it cannot be laid as it is, since it {self.obstacle}"
        return "; ".join(filter(None, [self.description, self.laid or refused or obstacle]))

    @property
    def is_offered(self) -> bool:
        """Whether its line can be pasted."""
        return not (self.laid or self.refused or self.obstacle)

    @property
    def line(self) -> str:
        """Its line of TOML, which is a comment unless it can be pasted."""
        near = ", ".join(f"{each:.10g}" for each in self.near)
        keys = f"{self.name} = {{ near = [{near}], leg = {self.leg:g} }}"
        return f"{'' if self.is_offered else '# '}{keys}  # {self.remark}"


def step_file_of(case: Definition) -> Path | None:
    """Return the STEP file that is a case's geometry, if one is."""
    if (imported := joint_of(case).imported) and format_of(Path(imported.file)) is Format.STEP:
        return Path(imported.file)
    return None


def found_seams(path: Path, seams: Mapping[str, given.Seam]) -> list[FoundSeam]:
    """Return the seams of a STEP file, given those of its case. A ValueError or an OSError says why there are none."""
    assembly = assembly_of(path, requests_of(seams))
    roots = assembly.roots
    if not roots:
        return []
    solids = solid_names(assembly)
    walls = [wall_of(each) for each in step_surfaces(path)]
    chords = [np.stack([root.points[:-1], root.points[1:]], axis=1) for root in roots]
    refused = _meant_by_refused(assembly, seams)
    taken = {name.lower() for name in (*seams, *assembly.solids)}
    found = []
    for at, root in enumerate(roots):
        laid = _laid_on(root, assembly.seams)
        name = f"s{at + 1}"
        while name in taken and not (laid or at in refused):
            name += "x"
        near = _near(root, np.vstack([np.empty((0, 2, 3)), *chords[:at], *chords[at + 1 :]]))
        leg = max(_offered(_LEG * min(walls[each] for each in root.solids)), _bridging_leg(root))
        found.append(FoundSeam(name, root, near, leg, _described(root, solids), laid, refused.get(at, "")))
    return _fitted(path, found)


def seam_lines(found: Sequence[FoundSeam], file: str) -> Iterator[str]:
    """Yield the list as lines of TOML, for under `[seams]`."""
    if not found:
        yield f"# No seam is found in {file}. One solid must stand on another, with a gap of {WIDEST_GAP:g} mm at most."
        return
    laid = sum(bool(each.laid) for each in found)
    count = f"{len(found)} seams are" if len(found) > 1 else "1 seam is"
    yield f"# {count} found in {file}" + (f", and the case lays {laid}." if laid else ".")
    if any(each.is_offered for each in found):
        yield "# Put those that are welded under [seams]. Each leg is a placeholder: replace it from the WPS."
    yield from (each.line for each in found)


def starter_case(path: Path, found: Sequence[FoundSeam]) -> str:
    """Return a case that welds every seam of a STEP file."""
    file = json.dumps(path.as_posix(), ensure_ascii=False)  # which is a string of TOML too
    return _STARTER.format(file=file, seams="\n".join(["[seams]", *seam_lines(found, file)]))


def _offered(leg: float) -> float:
    """Return the largest leg that is offered and is no more than this one, or else the least."""
    return float(_LEGS[leg * 1.01 >= _LEGS].max(initial=_LEGS[0]))


def _bridging_leg(root: Root) -> float:
    """Return the least leg that bridges a root's gap."""
    throat_over_leg = np.cos(np.radians(max(each.angles.max() for each in root.stretches) / 2))
    return float(next((leg for leg in _LEGS if bridged_gap(leg * throat_over_leg) >= root.gap - 1e-6), _LEGS[-1]))


def _near(root: Root, others: Array) -> tuple[float, ...]:
    """Return a point of a root in few digits, well away from the chords of the other roots, (n, 2, 3)."""
    starts = others[:, 0]
    chords = others[:, 1] - starts
    points = [root.point_at(share * root.length) for share in _SHARES]
    clearances = []
    for point in points:
        shares = (((point - starts) * chords).sum(axis=1) / (chords**2).sum(axis=1).clip(1e-12)).clip(0, 1)
        clearances.append(np.linalg.norm(starts + shares[:, None] * chords - point, axis=1).min(initial=_CLEAR))
    best = int(np.argmax(np.round(clearances, 3)))
    return tuple((points[best].round(1 if clearances[best] > 0.5 else 3) + 0).tolist())


def _described(root: Root, solids: Sequence[str]) -> str:
    points = root.points
    if root.closed:
        inward = sum(((points.mean(axis=0) - each.points) * each.legs.sum(axis=1)).sum() for each in root.stretches)
        shape = "closed, on the inside" if inward > 0 else "closed"
    else:
        shape = "straight" if np.linalg.norm(points[-1] - points[0]) > (1 - 1e-5) * root.length else "curved"
    pairs = dict.fromkeys(f"{solids[each.solids[1]]} on {solids[each.solids[0]]}" for each in root.stretches)
    gap = f", gap {root.gap:.2g} mm" if root.gap else ""
    return f"{round(root.length, 1):g} mm, {shape}, {' and '.join(pairs)}{gap}"


def _laid_on(root: Root, seams: Sequence[Seam]) -> str:
    """Return the words on which of a case's seams lie along a root, or "" if none does."""
    faces = {each.faces for each in root.stretches}
    lengths: dict[str, float] = {}
    for seam in seams:
        for stretch in (each for each in seam.stretches if each.faces in faces):
            if root.nearest(stretch.points[len(stretch.points) // 2])[0] < _ON + 0.002 * root.length:
                lengths[seam.name] = lengths.get(seam.name, 0) + stretch.length
    if not lengths:
        return ""
    length = sum(lengths.values())
    part = f", over {round(length, 1):g} mm of it" if length < 0.995 * root.length else ""
    return f"laid as {' and '.join(lengths)}{part}"


def _meant_by_refused(assembly: Assembly, seams: Mapping[str, given.Seam]) -> dict[int, str]:
    """Return the name of each seam that could not be laid, by the index of the root that it points at, if any."""
    meant = {}
    for name in dict.fromkeys(key.partition(".")[0] for key, _ in assembly.refusals):
        distances = [root.nearest(np.array(seams[name].near))[0] for root in assembly.roots]
        if min(distances) < _REACH:
            meant[int(np.argmin(distances))] = name
    return meant


def _fitted(path: Path, found: Sequence[FoundSeam]) -> list[FoundSeam]:
    """Lay every seam that is offered, and return the list with smaller legs where those do not fit."""
    fitted = list(found)
    trying = [at for at, each in enumerate(found) if each.is_offered]
    for tries_left in reversed(range(_TRIES)):
        if not trying:
            break
        requests = tuple(SeamRequest(str(at), fitted[at].near, fitted[at].leg, None) for at in trying)
        trying = []
        for key, problem in assembly_of(path, requests).refusals:
            number, _, fault = key.partition(".")
            seam = fitted[int(number)]
            least = _bridging_leg(seam.root)
            if fault == "leg" and seam.leg > least and tries_left:
                fitted[int(number)] = replace(seam, leg=max(_offered(seam.leg * tries_left / _TRIES), least))
                trying.append(int(number))
            else:
                fitted[int(number)] = replace(seam, obstacle=problem.partition(";")[0])
    return fitted
