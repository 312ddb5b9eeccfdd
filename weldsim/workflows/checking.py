"""What `weldsim check` does: it echoes a case or refuses it, lists the seams of its STEP file, and draws it."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from weldsim.case import loader
from weldsim.case.build.plan import make_plan
from weldsim.case.draft import draft_of
from weldsim.case.loader import Case
from weldsim.case.preview import preview_parts
from weldsim.case.schema.definition import FORMAT, Definition
from weldsim.case.schema.seams import Seam
from weldsim.case.seam_list import FoundSeam, found_seams, seam_lines, starter_case, step_file_of
from weldsim.core.errors import CaseError, naming
from weldsim.mesh.counts import MOST_MESHED
from weldsim.mesh.importers.formats import Format, format_of


def check(path: Path, settings: Iterable[str] | None, page: Path | None) -> None:
    """Print all that `weldsim check` has to say of a case or a STEP file, and then raise any refusal.

    The preview is written to `page`, if there is one. It is not collective.
    """
    if format_of(path) is Format.STEP:
        if settings:
            raise CaseError(f"{path}: --set changes a case, and this is a STEP file; save its case first")
        _start(path, page)
        return
    try:
        case = loader.load_with_settings(path, settings)
        echo, closing = checked(case)
    except CaseError as refusal:
        for line in _listed_and_drawn(draft_of(path, settings), path, page, str(refusal)):
            print(line, flush=True)
        raise
    print(echo, *_listed_and_drawn(case._definition, path, page), closing, sep="\n")


def checked(case: Case) -> tuple[str, str]:
    """Return a case's echo and its size, or raise a CaseError if a run would refuse one of its heat sources."""
    parts = preview_parts(case)
    process = make_plan(case._definition).process
    if process and process.torches and process.mesher.least_elements() <= MOST_MESHED:
        from weldsim.welding.models import require_sound_sources  # which starts MPI, as no case without a torch needs

        with naming(case._source):
            require_sound_sources(process)
    return parts


def _found(path: Path, seams: Mapping[str, Seam]) -> list[FoundSeam]:
    """Return the seams of a STEP file, or refuse the file."""
    try:
        return found_seams(path, seams)
    except OSError as error:
        raise CaseError(f"{path} cannot be read ({error.strerror}); check the path") from None
    except ValueError as error:
        raise CaseError(f"{path} {error}") from None


def _start(path: Path, page: Path | None) -> None:
    """Print a case for a STEP file. All that is printed is TOML, so that it can be sent to a file."""
    found = _found(path.resolve(), {})
    print(starter_case(path, found), end="")
    if page:
        case = Definition.model_validate({"format": FORMAT, "geometry": {"kind": "mesh", "file": str(path.resolve())}})
        for line in _drawn(case, found, path, page, "It has no case yet. One to start from has been printed."):
            print(f"\n# {line}")


def _listed_and_drawn(case: Definition | None, path: Path, page: Path | None, refusal: str = "") -> list[str]:
    """Write a case's preview, and return the list of its seams with a line on that."""
    lines = []
    found = []
    if case and (step := step_file_of(case)):
        try:
            found = _found(step, case.seams)
            lines = ["", *seam_lines(found, step.name), ""]
        except CaseError as error:
            lines = [] if ": geometry.file: " in refusal else [f"Note: No seams are listed, as {error}."]
    if page:
        status = f"{path.name} is refused." if refusal else f"{path.name} is accepted. Nothing has been solved."
        lines += _drawn(case, found, path, page, status, refusal)
    return lines


def _drawn(
    case: Definition | None, found: Sequence[FoundSeam], path: Path, page: Path, status: str, refusal: str = ""
) -> list[str]:
    """Write a preview, and return what is to be said of it."""
    from weldsim.results.preview.page import is_preview, page_of, write_page  # slow to load
    from weldsim.results.preview.scene import faults_in, scene_of
    from weldsim.workflows.misfit import misfit_pictures

    scene = scene_of(case, found, faults_in(refusal, str(path)))
    if not scene.items:
        if not is_preview(page):  # an earlier one is replaced, or it would be taken for that of the case as it is now
            return (
                []
                if refusal
                else [f"Note: There is no preview. {' '.join(scene.omissions) or 'The case has no geometry.'}"]
            )
        status += " It has no part that can be drawn."
    pictures = misfit_pictures(case, [each.key for each in scene.faults]) if case else []
    written = write_page(page_of(scene, (case and case.title) or path.name, status, pictures), page)
    return [*(f"Note: In the preview: {each}" for each in scene.omissions if not refusal), written]
