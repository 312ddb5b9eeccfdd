"""The user's own mesh or shape, checked and made quadratic. A ValueError names the file and the fix."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from weldsim.core.account import Accounts, account_of, accounting
from weldsim.mesh.importers import soundness
from weldsim.mesh.importers.deck import from_deck, section_materials
from weldsim.mesh.importers.formats import SUFFIXES, Format, format_of
from weldsim.mesh.importers.groups import named_groups
from weldsim.mesh.importers.keywords import LARGEST_DECK, read_cards
from weldsim.mesh.importers.msh import from_msh
from weldsim.mesh.importers.raw_mesh import RawMesh, counted, require_few
from weldsim.mesh.importers.script import ScriptMesh, from_script
from weldsim.mesh.importers.step import from_step
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.welding.meshers.assembly import unfused
from weldsim.welding.meshers.layout import GROWTH, Mesher, WeldMesh
from weldsim.welding.meshers.seamed import Seaming

REGION_MATERIALS = "the groups that have materials of their own"  # an item of the file's account
_VOLUME_TOLERANCE = 0.01  # between a mesh and its solids, or before and after its edges are straightened
_REMESHING = {
    Format.STEP: "set geometry.largest_element to about the thickness there, or remove any sliver from the shape",
    Format.SCRIPT: "make the elements smaller there, in the script or by mesh.refinement",
}
_JOINING = {
    Format.STEP: "make the solids touch over a face, or export only the one to be solved",
    Format.SCRIPT: "make the volumes share their surfaces, as BooleanFragments or Coherence does",
    Format.DECK: "merge the nodes where they meet, or give them matching meshes and a *TIE",
}


@dataclass(frozen=True)
class ImportedMesher(Mesher):
    """The mesher of a part that is read from a file. It names the file's groups in lower case."""

    path: Path
    scale: float  # mm to the file's unit
    read: Callable[[Path], str]
    spots: tuple[tuple[float, ...], ...]  # x, y, z, a radius and the element size within it; for a STEP file
    largest: float | None  # element size in mm, for a STEP file
    refinement: float = 1
    locate: Callable[[Path], Path] = Path  # finds a file whose name is written as on Windows
    touching: bool = False  # whether plates that are welded together may part where they are not fused
    beads: tuple[str, ...] = ()  # the groups that are filler, if so
    seaming: Seaming | None = None  # the fillets that are laid on a STEP file
    half = False

    def least_elements(self) -> float:
        """Return 1, as the number of elements is not known until the file is read."""
        return 1

    def build(self) -> WeldMesh:
        """Return the quadratic mesh in mm, or raise a ValueError that names the file and the fix."""
        try:
            reading = _reading(self)
            if reading.stamps != _stamps(reading.accounts):
                _reading.cache_clear()
                reading = _reading(self)
        except OSError as error:
            raise ValueError(f"{self.path} cannot be read ({error.strerror}); check the path") from None
        except MemoryError:
            raise ValueError(f"{self.path} does not fit in the memory; coarsen the mesh, or allow more") from None
        except ValueError as error:
            names_a_file = str(error).startswith(("/", str(self.path)))
            raise ValueError(str(error) if names_a_file else f"{self.path} {error}") from None
        reading.accounts.carry_over()
        return reading.built


@dataclass(frozen=True)
class _Reading:
    """A mesh, with the accounts of its files and the time of change and size that each then had."""

    built: WeldMesh
    accounts: Accounts
    stamps: list[tuple[int, int] | None]


@dataclass(frozen=True)
class _Source:
    """A file's mesh, and how it is to be taken."""

    mesh: RawMesh
    scale: float  # mm to its unit
    curved_here: bool = False  # whether weldsim curved its elements, and so may straighten them
    volume: float | None = None  # of the shape that was meshed, in mm³


@lru_cache(maxsize=1)
def _reading(mesher: ImportedMesher) -> _Reading:
    with accounting() as details:
        form = _format(mesher)
        built = _built(mesher, form)
    with accounting() as accounts:  # which start with the mesh as a whole
        mesh = built.mesh
        elements = counted(len(mesh.elements), f"{'hexa' if mesh.kind.corner_count == 8 else 'tetra'}hedral element")
        account_of(mesher.path).read(form.value, f"as {elements} within {soundness.measures(mesh)}")
        details.carry_over()
    return _Reading(built, accounts, _stamps(accounts))


def _stamps(accounts: Accounts) -> list[tuple[int, int] | None]:
    return [(path.stat().st_mtime_ns, path.stat().st_size) if path.exists() else None for path in accounts.paths]


def _built(mesher: ImportedMesher, form: Format) -> WeldMesh:
    source = _source(mesher, form)
    given = source.mesh
    require_few(len(given.elements))
    mesh, numbers = soundness.quadratic(given, source.scale)
    if not soundness.is_likely_size(np.ptp(mesh.points, axis=0).max()):
        fix = "export it again at its true size" if form is Format.STEP else "state its unit in geometry.unit"
        raise ValueError(f"measures {soundness.measures(mesh)}; {fix}")
    if source.curved_here:
        mesh = _unfolded(mesh, source.volume, mesher.path, _REMESHING[form])
    joining = _JOINING.get(form, "merge the nodes where they meet")
    if mesher.seaming:
        joining = "add a seam that joins that solid to the others, or leave it out of the file"
    soundness.require_sound(mesh, given, _REMESHING.get(form, "remesh them"), joining)
    if mesher.refinement != 1 and form in (Format.MSH, Format.DECK):
        account_of(mesher.path).no_effect("mesh.refinement", "as the file fixes the elements")
    regions, sets = named_groups(given, mesh, numbers)
    built = WeldMesh(
        mesh,
        regions.masks,
        sets=sets.masks,
        file=mesher.path,
        unusable_regions=regions.unusable,
        unusable_sets=sets.unusable,
    )
    if mesher.seaming:
        return mesher.seaming.finished(built, mesher.touching, account_of(mesher.path))
    return unfused(built, mesher.beads, form is Format.STEP, account_of(mesher.path)) if mesher.touching else built


def _format(mesher: ImportedMesher) -> Format:
    """Return the format of the file, once its size and the keys that go with it have passed."""
    if mesher.path.stat().st_size > LARGEST_DECK:
        raise ValueError(f"is larger than {LARGEST_DECK // 10**9} GB; check the path, or coarsen the mesh")
    form = format_of(mesher.path)
    if form is None:
        raise ValueError(f"is in no format that is read; export it as one of {', '.join(SUFFIXES)}")
    if form is Format.STEP and mesher.scale != 1:
        raise ValueError("is a STEP file, which states its own unit; delete geometry.unit")
    if form is not Format.STEP and mesher.largest:
        raise ValueError(f"is {form.value}, which sets its own sizes; delete geometry.largest_element")
    return form


def _source(mesher: ImportedMesher, form: Format) -> _Source:
    if form is Format.DECK:
        cards = read_cards(mesher.path, mesher.read, mesher.locate)
        if len(materials := section_materials(cards)) > 1:
            account_of(mesher.path).warn(
                f"has sections of {' and '.join(materials)}, but the case gives the whole part one material. "
                "Give the others under [regions].",
                unless_read=REGION_MATERIALS,
            )
        return _Source(from_deck(cards), mesher.scale)
    if form is Format.MSH:
        return _Source(from_msh(mesher.path), mesher.scale)
    if form is Format.SCRIPT:
        script = from_script(mesher.path, mesher.read, mesher.refinement)
        return _Source(script.mesh, _script_scale(script, mesher), script.curved_here)
    spots = np.array(mesher.spots).reshape(-1, 5)
    seaming = mesher.seaming
    at_seams = seaming.element_size() if seaming else None

    def size(x: float, y: float, z: float) -> float:
        largest = min(mesher.largest or 1e22, at_seams(x, y, z) if at_seams else 1e22)
        if not len(spots):
            return largest
        beyond = np.maximum(np.linalg.norm(spots[:, :3] - (x, y, z), axis=1) - spots[:, 3], 0)
        return float((spots[:, 4] + 1.5 * GROWTH / mesher.refinement * beyond).min(initial=largest))

    step = from_step(mesher.path, size, mesher.largest or np.inf, mesher.refinement, seaming)
    return _Source(step.mesh, 1, curved_here=True, volume=step.volume)


def _script_scale(script: ScriptMesh, mesher: ImportedMesher) -> float:
    """Return the mm to a script's unit. `geometry.unit` is that of the saved mesh, after Mesh.ScalingFactor.

    Where only the drawing has a size that a part could have, the unit is that of the drawing.
    """
    factor = script.scaling_factor
    if factor == 1:
        return mesher.scale
    account = account_of(mesher.path)
    item = f"Mesh.ScalingFactor = {factor:g}"
    drawn = mesher.scale * np.ptp(script.mesh.points, axis=0).max()
    if soundness.is_likely_size(drawn) and not soundness.is_likely_size(factor * drawn):
        account.not_read(item, f"by which the part would be {factor * drawn:.4g} mm long, and not {drawn:.4g} mm")
        return mesher.scale
    account.read(item, "so geometry.unit is that of the scaled mesh")
    if soundness.is_likely_size(drawn) and not np.isclose(factor * mesher.scale, 1):
        account.warn(
            f"sets {item}, which makes the part {factor * drawn:.4g} mm long, and not {drawn:.4g} mm. "
            "If that is wrong, correct geometry.unit."
        )
    return factor * mesher.scale


def _unfolded(mesh: SolidMesh, volume: float | None, path: Path, remeshing: str) -> SolidMesh:
    """Return the mesh with any folded elements straightened, and warn if it is not true to the shape's volume."""
    account = account_of(path)
    mended, moved = soundness.straightened(mesh)
    if moved:
        account.read("its curved surfaces", f"to within {moved:.2g} mm where an element would otherwise fold")
    if moved or volume:
        wanted = volume or mesh.volumes(3).sum()
        error = mended.volumes(3).sum() / wanted - 1
        account.read(f"its volume of {wanted:.6g} mm³", f"which the mesh has to within {max(abs(error), 1e-4):.2%}")
        if abs(error) > _VOLUME_TOLERANCE:
            account.warn(f"has a mesh whose volume is off by {error:+.1%}; {remeshing}.")
    return mended
