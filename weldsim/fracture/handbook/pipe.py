"""What the surface flaws in a pipe share, and the axial one. Lengths are in mm, and stresses in MPa."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from weldsim.core.arrays import Array
from weldsim.fracture.handbook.crack import HandbookCrack, Line, positions_along
from weldsim.fracture.handbook.influence import DEEPEST, Influence, InfluenceTable, influence_table
from weldsim.fracture.handbook.pipe_wall import UNPRESSED, LoadedPipe
from weldsim.fracture.handbook.site import Site
from weldsim.fracture.handbook.steps import Stepper
from weldsim.fracture.handbook.toe import Toe
from weldsim.fracture.handbook.weights import at_mouth, at_tip, tip_weights
from weldsim.fracture.handbook.working import ROOT_PI_A, Formula, Working, summed
from weldsim.fracture.transfer import StressField


@dataclass
class PipeFlaw(HandbookCrack):
    """A flaw from the bore or from the outside of a pipe."""

    pipe: LoadedPipe
    site: Site
    is_outside: bool
    toe: Toe | None = None

    _file: ClassVar[str] = "circumferential"
    _formula: ClassVar[str]

    def __post_init__(self) -> None:
        self.name = f"{self._formula} {'outside a pipe' if self.is_outside else 'in the bore of a pipe'}"
        if self.toe:
            self.name += f", with {self.toe.name}"
        self.span = 0, DEEPEST * self.pipe.thickness
        self.normal = self.site.normal

    @property
    def _table(self) -> InfluenceTable:
        return influence_table(self._file, self.is_outside, self.pipe.bore / self.pipe.thickness)

    @property
    def _mouth_radius(self) -> float:
        return self.pipe.outside if self.is_outside else self.pipe.bore

    @property
    def _face_pressure(self) -> float:
        return 0 if self.is_outside else self.pipe.pressure

    @property
    def _bending(self) -> float:
        """The global bending stress at the top, on the flaw's own face."""
        return self.pipe.bending * self._mouth_radius / self.pipe.outside

    def _read_at(self, a: float, c: float | None = None) -> str:
        """Return the source of a coefficient, with the arguments at which it is read."""
        thickness = self.pipe.thickness
        shape = f", c/a = {c / a:.4g}" if c else ""
        return f"{self._formula}, at a/t = {a / thickness:.4g}{shape} and R_i/t = {self.pipe.bore / thickness:.4g}"

    def _work_out_terms(
        self, sheet: Working, influence: Influence, source: str, clock: str, toe: tuple[str, str]
    ) -> str:
        """Add the coefficients of a flaw round the pipe, and return its K over √(πa).

        `clock` is the factor of the global bending at the flaw, and `toe` has the words of M_k, from `work_out_toe`.
        """
        pipe = self.pipe
        sheet.given("G_0", "Influence coefficient of a uniform stress", influence.uniform.item(), "", source)
        if pipe.bending:
            assert influence.bending is not None
            pipe.work_out(sheet)
            sheet.given("G_gb", "Influence coefficient of global bending", influence.bending.item(), "", source)
            face = "σ_gb" if self.is_outside else "σ_gb * R_i / R_o"
            sheet.derived("σ_gf", "Global bending stress on the flaw's face, at the top", face, "MPa")
        if pipe.misalignment:
            sheet.given("G_1", "Influence coefficient of the stress x/a", influence.linear.item(), "", source)
            sheet.derived("G_b", "Influence coefficient of bending through the wall", "abs(G_0 - 2 * a / t * G_1)")
            membrane = summed([("σ_m", True), (f"σ_gb * {clock} * R_m / R_o", pipe.bending)])
            sheet.derived("σ_mis", "Bending stress of the misalignment", f"(k_m - 1) * {membrane}", "MPa")
        in_tension, in_bending = toe
        terms = [
            (f"{in_tension}G_0 * σ_m", True),
            (f"{in_tension}G_gb * σ_gf * {clock}", pipe.bending),
            ("G_0 * p", self._face_pressure),
            (f"{in_bending}G_b * σ_mis", pipe.misalignment),
        ]
        return summed(terms)

    def line_points(self) -> tuple[Array, Array]:
        """Return depths through the wall, and the point at each under the crack's centre."""
        depths = positions_along(self.pipe.thickness)
        return depths, self.site.points(depths)[:, None]


@dataclass
class SemiEllipse(PipeFlaw):
    """A semi-elliptical flaw, with K at the surface and at its deepest point."""

    points: ClassVar[Mapping[str, str]] = {"_surface": "c", "_deepest": "a"}
    breaks_locally: ClassVar[bool] = True

    def _influences(self, a: Array, c: Array) -> tuple[Influence, Influence]:
        return self._table.ellipse(a / self.pipe.thickness, c / a)

    def _k_of(self, line: Line, a: Array, c: Array) -> Array:
        """Return K_I of a stress that varies with the depth, by weight functions that reproduce the coefficients."""
        surface, deepest = self._influences(a, c)
        scale = np.sqrt(np.pi * a)
        at_surface = at_mouth(line, a, scale * surface.uniform, scale * (surface.uniform - surface.linear))
        return np.column_stack([at_surface, at_deepest(line, a, deepest)])

    def k_res(self, line: Line | None, a: Array, c: Array) -> Array | float:
        """Return K_res by weight functions."""
        return self._k_of(line, a, c) if line else 0.0

    def ligaments(self, a: Array, c: Array) -> Array:
        """Return the shorter half-axis, or at the deepest point the ligament where that is less."""
        return np.minimum(np.column_stack([a, self.pipe.thickness - a]), np.minimum(a, c)[:, None])

    def _limits(self, a: float, c: float) -> dict[str, float]:
        """Return the words of each limit, and the share of it that this crack takes."""
        return {"a/c up to 2": a / c / 2, f"a/t up to {DEEPEST:g}": a / self.span[1]}

    def outside(self, a: float, c: float) -> str:
        """Return the first limit of the coefficients that this crack is beyond, or ""."""
        return next((words for words, share in self._limits(a, c).items() if share > 1 + 1e-9), "")

    def grown(self, stepper: Stepper, first: Array, end: float) -> tuple[Array, str]:
        """Return a and c as each grows at its own rate, and why they end where they do."""
        return stepper.by_rates(first, end)

    def range_warnings(self, a: Array, c: Array) -> Iterator[str]:
        """Yield a warning where the flaw's shape is beyond the table."""
        if (aspect := (a / c).max()) > 1.05:
            yield f"The coefficients hold for a/c up to 1, and here it is {aspect:.3g}. They are extrapolated."
        if self.toe:
            yield from self.toe.range_warnings(a, c)

    def warnings(self, field: StressField | None, a: float, c: float) -> Iterator[str]:
        """Yield a warning if the residual stress varies along the crack."""
        return self.site.residual_warnings(field, np.linspace(0, a, 21), c)


@dataclass
class AxialFlaw(SemiEllipse):
    """A semi-elliptical flaw along the pipe, which the hoop stress opens."""

    longest: float = np.inf  # the largest c that keeps it clear of the pipe's ends

    _file = "axial"
    _formula = "weldsim's influence coefficients for an axial flaw"

    def k_i(self, a: Array, c: Array, angle: float) -> Array:
        """Return K_I of Lamé's hoop stress, and of the pressure on the faces of a flaw in the bore."""

        def stress(depth: Array) -> Array:
            radius = self._mouth_radius + (-depth if self.is_outside else depth)
            return self.pipe.hoop_stress(radius) + self._face_pressure

        return self._k_of(stress, a, c)

    def work_out(self, sheet: Working, a: float, c: float, angle: float, point: int) -> Formula:
        """Add the steps of `k_i`."""
        pipe = self.pipe
        if not pipe.pressure:
            return UNPRESSED
        pipe.work_out(sheet)
        lame = "2 * p * R_i**2" if self.is_outside else "p * (R_o**2 + R_i**2)"
        hoop = sheet.derived("σ_θ", "Hoop stress at the flaw's mouth", f"{lame} / (R_o**2 - R_i**2)", "MPa", "Lamé")
        sizes = np.array([[a], [c]])
        uniform = self._influences(*sizes)[point].uniform.item()
        sheet.given("G_0", "Influence coefficient of a uniform stress", uniform, "", self._read_at(a, c))
        of_hoop = self.k_i(sizes[0], sizes[1], angle)[0, point] / np.sqrt(np.pi * a) - uniform * self._face_pressure
        meaning = "K of the hoop stress as it varies with the depth, over K of a uniform σ_θ"
        sheet.given("g_θ", meaning, of_hoop / (uniform * hoop), "", "the weight function of those coefficients")
        return Formula(f"G_0 * {summed([('g_θ * σ_θ', True), ('p', self._face_pressure)])} * {ROOT_PI_A}")

    def _limits(self, a: float, c: float) -> dict[str, float]:
        slenderest = self._table.longest
        return super()._limits(a, c) | {
            f"c/a up to {slenderest:g}": c / a / slenderest,
            f"c up to {self.longest:.4g} mm, which keeps clear of the pipe's end": c / self.longest,
        }


def at_deepest(line: Line, a: Array, influence: Influence) -> Array:
    """Return K_I at the deepest point for the stress along the `line`, by a weight function with these coefficients."""
    assert influence.quadratic is not None
    uniform = influence.uniform
    falling = uniform - influence.linear  # under 1 − x/a
    squared = uniform - 2 * influence.linear + influence.quadratic  # under (1 − x/a)²
    return at_tip(line, a, tip_weights(a, *(np.sqrt(np.pi * a) * np.array([uniform, falling, squared]))))
