"""The distorted shape of a run, and the opposite shape that would weld true, as a surface or as a solid mesh."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO, Literal

import numpy as np

from weldsim.case.build.joint import ends_loaded, holding_clamps, joint_of, zone_of
from weldsim.case.build.measures import whole_part
from weldsim.case.build.weld import plan_process
from weldsim.case.checks.measures import measure_places
from weldsim.case.checks.mesh import places_of
from weldsim.case.schema.definition import Definition
from weldsim.core.arrays import Array
from weldsim.core.errors import CaseError
from weldsim.core.progress import log
from weldsim.mesh.skin import Skin
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.results.export.deck import Deck, new_file, numbered
from weldsim.results.report.welded_part import WeldedPart
from weldsim.results.store.contents import files_behind
from weldsim.results.store.reader import Results, open_results
from weldsim.results.summaries.distortion import without_rigid_motion
from weldsim.results.summaries.parent_metal import ParentMetal
from weldsim.welding.meshers.layout import WeldMesh

Shape = Literal["distorted", "opposite"]

_MOST_ANCHORS = 3000  # nodes round the fusion zone, from which its motion is interpolated
_FIRST_ORDER = (
    "The opposite shape is of first order: it assumes that the changed part distorts as the drawn one did. Weld it in "
    "a second run to see what is left."
)


def export_shape(source: Path, path: Path, shape: Shape, scale: float, force: bool) -> None:
    """Write the part of the finished run `source`, moved by `scale` times its distortion, or by minus that.

    The name of `path` ends in .stl for a surface, or in .inp for a solid mesh. A CaseError says why it cannot be made.
    """
    if path.suffix.lower() not in (".stl", ".inp"):
        raise CaseError(f"{path}: is neither .stl nor .inp; end its name in .stl for a surface, or .inp for a mesh")
    if not 0 < scale < np.inf:
        raise CaseError(f"--scale: is {scale:g}; give a number above 0")
    results = open_results(source)
    case = Definition.model_validate(results.case)
    if not case.steps or len(results.steps) < len(case.steps) or _field(results, "displacement") not in results.names:
        raise CaseError(f"{source}: holds no distortion; export a finished run that has steps and solves the stress")
    parent = WeldedPart.of(results).parent
    if not len(parent.nodes):
        raise CaseError(f"{source}: all of the metal has melted, or is filler, so it has no shape; export another run")
    present = results.array(_field(results, "present")) > 0
    drawn = SolidMesh.stored(results.array("mesh/points"), results.array("mesh/cells")).only(present)
    motion = without_rigid_motion(parent, results.array(_field(results, "displacement")), case.solver.large_deflection)
    motion = _bridged(drawn, parent, motion) * (scale if shape == "distorted" else -scale)
    moved = replace(drawn, points=drawn.points + motion, curved=True)
    is_solid = path.suffix.lower() == ".inp"
    if is_solid and (moved.volumes() <= 0).any():
        raise CaseError(f"{path}: would have elements that are inside out; lower --scale, or write .stl")
    heading = f"weldsim: the {shape} shape, scaled by {scale:g}, in mm"
    with new_file(path, force, files_behind(source)) as file:
        deck = Deck(file, "calculix")
        for text in _warnings(case, shape):
            (deck.warn if is_solid else _warn)(text)
        if is_solid:
            deck.comment(heading)
            _write_mesh(deck, moved, _groups(deck, case, results), present)
        else:
            _write_stl(file.buffer, heading, moved)
    log.info(f"The {shape} shape is {path}, up to {np.linalg.norm(motion, axis=1).max():.3g} mm from the drawing")
    if shape == "opposite":
        log.info(_FIRST_ORDER)


def _field(results: Results, name: str) -> str:
    return f"steps/{results.steps[-1]}/{name}"


def _warn(text: str) -> None:
    log.warning(f"Warning: {text}")


def _bridged(metal: SolidMesh, parent: ParentMetal, motion: Array) -> Array:
    """Return the motion of the solid parent metal, carried smoothly through the filler and the fusion zone.

    Their own displacement says how the pool was modelled, and would tangle the mesh.
    """
    from scipy.interpolate import RBFInterpolator  # slow to load

    sound = np.zeros(len(motion), bool)
    sound[parent.nodes] = True
    bridged = np.where(sound[:, None], motion, 0)
    touched = np.unique(metal.elements[~sound[metal.elements].all(axis=1)])
    if len(touched):
        around = np.unique(metal.elements[np.isin(metal.elements, touched).any(axis=1)])
        shuffled = np.random.default_rng(0).permutation(around[sound[around]])
        borders = np.isin(shuffled, touched)
        anchors = np.append(shuffled[borders][:_MOST_ANCHORS], shuffled[~borders][: _MOST_ANCHORS // 5])
        # The smoothing, in mm, lets the nodes of two unfused plates lie at one point.
        through = RBFInterpolator(metal.points[anchors], motion[anchors], kernel="linear", degree=1, smoothing=1e-3)
        melted = touched[~sound[touched]]
        bridged[melted] = through(metal.points[melted])
    return bridged


def _warnings(case: Definition, shape: Shape) -> Iterator[str]:
    """Yield a sentence for whatever the shape holds besides the distortion of a free part, or lacks of that."""
    if holding_clamps(case)[-1] or ends_loaded(case):
        yield "The run ended with a clamp or a load still on, so the shape leaves out the spring-back."
    if case.solver.model == "section":
        yield "The section model's angular distortion can be several times out, and so can this shape."
    if case.imperfection and shape == "opposite":
        yield "The distortion includes the imperfection, so the shape is true only for a part that has the same one."


def _groups(deck: Deck, case: Definition, results: Results) -> WeldMesh | None:
    """Return the run's mesh with its groups, and one more of the nodes in each box, as no flat box fits a bent part."""
    try:
        whole = None if any(joint_of(case).errors()) else whole_part(plan_process(case).mesher.build())
    except ValueError:
        whole = None
    if not (whole and np.array_equal(whole.mesh.elements, results.array("mesh/cells"))):
        deck.warn("The case no longer gives the mesh that was solved, so the file has no groups. Run the case again.")
        return None
    boxes = {key: zone_of(place) for key, place in (places_of(case) | measure_places(case)).items() if place.box}
    sets = {re.sub(r"\W+", "_", key).strip("_"): whole.nodes_in(zone) for key, zone in boxes.items()}
    return replace(whole, sets={**whole.sets, **sets})


def _write_mesh(deck: Deck, mesh: SolidMesh, groups: WeldMesh | None, present: Array) -> None:
    """Write nodes, elements and groups, which `geometry.file` reads."""
    nodes = np.unique(mesh.elements)
    deck.card("NODE", numbered(mesh.points[nodes], nodes))
    deck.card(f"ELEMENT, TYPE={'C3D20R' if mesh.kind.corner_count == 8 else 'C3D10'}", numbered(mesh.elements + 1))
    if groups is None:
        return
    members = [("ELSET", name, np.flatnonzero(each[present])) for name, each in groups.regions.items()]
    members += [("NSET", name, nodes[each[nodes]]) for name, each in groups.sets.items()]
    members = [(card, re.sub(r"[^\w.-]", "_", name, flags=re.ASCII), each) for card, name, each in members if len(each)]
    for card, name, numbers in members:
        deck.card(f"{card}, {card}={name}", numbers[:, None] + 1)
    if members:
        log.info(f"Its groups are {', '.join(name for _, name, _ in members)}")


def _write_stl(file: BinaryIO, heading: str, mesh: SolidMesh) -> None:
    """Write the surface of a mesh as binary STL."""
    skin = Skin.of(mesh)
    corners = mesh.points[skin.nodes][skin.triangles]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    records = np.zeros(len(corners), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
    records["normal"] = normals / np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-300)
    records["corners"] = corners
    file.write(heading.encode().ljust(80)[:80] + len(records).to_bytes(4, "little") + records.tobytes())
