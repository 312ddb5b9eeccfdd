"""The keyword cards that CalculiX and Abaqus share. Units are mm, N, MPa and °C, and numbering starts at 1."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import numpy as np

from weldsim import __version__
from weldsim.core.arrays import Array
from weldsim.core.errors import CaseError
from weldsim.core.files import one_line, require_unread
from weldsim.core.progress import log
from weldsim.materials.solid import SolidMaterial
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.results.export.material import Dialect, material_cards, material_warnings, prestrained

POINT_ORDER = [0, 4, 2, 6, 1, 5, 3, 7]  # their integration points run along ξ first, and ours along ζ; either way
COMPONENT_ORDER = [0, 1, 2, 3, 5, 4]  # they put xz before yz; either way
_COMMENT_WIDTH = 120


class Deck:
    """An input deck that is being written to a file, for one solver."""

    def __init__(self, file: TextIO, dialect: Dialect) -> None:
        self._file = file
        self.dialect = dialect

    def card(self, keyword: str, rows: Iterable[Sequence[object]] = ()) -> None:
        """Write a keyword and its rows of data."""
        self._file.write(f"*{keyword}\n")
        for row in rows:
            # CalculiX reads 20 characters of a number, and both read 16 entries of a line.
            entries = [f"{value:.12g}" if isinstance(value, float) else str(value) for value in row]
            self._file.write(",\n".join(", ".join(entries[at : at + 16]) for at in range(0, len(entries), 16)) + "\n")

    def comment(self, text: str) -> None:
        """Write one line of comment, in ASCII and cut to the width that the solvers read."""
        self._file.write(f"** {one_line(text).encode('ascii', 'replace').decode()[:_COMMENT_WIDTH]}\n")

    def warn(self, text: str) -> None:
        """Say, in the deck and in the terminal, how the deck differs from what weldsim solves."""
        log.warning(f"Warning: {text}")
        for line in textwrap.wrap(f"WARNING: {text}", _COMMENT_WIDTH):
            self.comment(line)

    def heading(self, title: str, materials: Sequence[SolidMaterial], owners: Array) -> None:
        """Write the title, the units, and a warning of what the cards cannot say of the materials in use."""
        self.comment(title)
        self.comment(f"Written by weldsim {__version__} for {self.dialect}, in mm, N, MPa and degrees Celsius.")
        found = (text for index in np.unique(owners) for text in material_warnings(materials[index], self.dialect))
        for text in dict.fromkeys(found):
            self.warn(text)

    def model(
        self,
        mesh: SolidMesh,
        materials: Sequence[SolidMaterial],
        owners: Array,
        prestrain: Array | None = None,
        densities: Sequence[float] = (),
    ) -> None:
        """Write the mesh and its materials.

        Args:
            mesh: Of quadratic elements.
            materials: Those that `owners` counts.
            owners: The index of each element's material.
            prestrain: The plastic strain by which each element has hardened. Each value of it makes a material.
            densities: That of each material in t/mm³, if the part has weight.
        """
        prestrain = np.zeros(len(owners)) if prestrain is None else prestrain
        hexahedra = mesh.kind.corner_count == 8
        if not hexahedra:
            self.warn("C3D10 elements can lock in plastic flow, as weldsim's tetrahedra do not. Check the pressure.")
        nodes = np.unique(mesh.elements)
        self.card("NODE, NSET=NALL", numbered(mesh.points[nodes], nodes))
        self.card(f"ELEMENT, TYPE={'C3D20R' if hexahedra else 'C3D10'}, ELSET=EALL", numbered(mesh.elements + 1))
        for index in np.unique(owners):
            own = owners == index
            self.card(f"ELSET, ELSET=METAL{index}", np.flatnonzero(own)[:, None] + 1)
            for level, strain in enumerate(np.unique(prestrain[own])):
                name = f"METAL{index}"
                if prestrain[own].any():
                    name += f"_LEVEL{level}"
                    self.card(f"ELSET, ELSET={name}", np.flatnonzero(own & (prestrain == strain))[:, None] + 1)
                self.card(f"MATERIAL, NAME={name}")
                for keyword, rows in material_cards(prestrained(materials[index], strain), self.dialect):
                    self.card(keyword, rows)
                if densities:
                    self.card("DENSITY", [[densities[index]]])
                self.card(f"SOLID SECTION, ELSET={name}, MATERIAL={name}")

    @contextmanager
    def step(self) -> Iterator[None]:
        """Enclose the cards of a static step of one increment, which the solver may cut back."""
        self.card("STEP, INC=1000")
        self.card("STATIC", [[1.0, 1.0, 1e-5, 1.0]])
        yield
        self.card("END STEP")

    def output(self, wanted: bool) -> None:
        """Ask for the fields at the end of this and later steps, or for none."""
        frequency = "FREQUENCY=100000" if wanted else "FREQUENCY=0"
        if self.dialect == "abaqus":
            self.card(f"OUTPUT, FIELD, VARIABLE=PRESELECT, {frequency}")
        else:
            self.card(f"NODE FILE, {frequency}", [["U"]])
            self.card(f"EL FILE, {frequency}", [["S", "PEEQ"]])
            self.card(f"EL PRINT, ELSET=EALL, {frequency}", [["S"]])


def numbered(values: Array, numbers: Array | None = None) -> Iterator[list[object]]:
    """Yield each row of `values` after its number, counted from 1. `numbers`, if given, are counted from 0."""
    for number, row in zip(range(len(values)) if numbers is None else numbers.tolist(), values.tolist(), strict=True):
        yield [number + 1, *row]


@contextmanager
def new_deck(path: Path, dialect: Dialect, force: bool, inputs: Iterable[Path] = ()) -> Iterator[Deck]:
    """Open a deck to write, as `new_file` does."""
    with new_file(path, force, inputs) as file:
        yield Deck(file, dialect)


@contextmanager
def new_file(path: Path, force: bool, inputs: Iterable[Path] = ()) -> Iterator[TextIO]:
    """Open a file to write, in ASCII. It gets its name only once it is whole.

    It replaces another only if `force`, and never one of the `inputs`.
    """
    partial = path.with_name(path.name + ".partial") if path.name else path
    require_unread([path, partial], inputs)
    if path.is_dir() or (path.exists() and not force):
        raise CaseError(f"{path}: exists already; choose another file name, or add --force to replace a file")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = partial.open("w", encoding="ascii")
    except OSError as error:
        raise CaseError(f"{path}: cannot be written ({error.strerror}); choose another place") from None
    try:
        with file:
            yield file
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
