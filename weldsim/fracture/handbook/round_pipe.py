"""Surface flaws that run round a pipe, for a part of the way or all of it. Lengths are in mm, and stresses in MPa."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from weldsim.core.arrays import Array
from weldsim.fracture.handbook.crack import Line, more_opened
from weldsim.fracture.handbook.pipe import PipeFlaw, SemiEllipse, at_deepest
from weldsim.fracture.handbook.toe import work_out_toe
from weldsim.fracture.handbook.working import ROOT_PI_A, Formula, Working, summed
from weldsim.fracture.transfer import StressField

_THINNEST_RING = 300  # R_i / t, up to which a ring's coefficients are checked


@dataclass
class CircumferentialFlaw(SemiEllipse):
    """A semi-elliptical flaw round the pipe, which the axial stress opens. Its c is measured along the surface."""

    ratio: float = 0  # the load ratio R, which decides the worse of its two ends

    _formula = "Chapuliot's influence coefficients for a circumferential flaw"

    def _parts(self, a: Array, c: Array) -> tuple[Array, Array]:
        """Return K_I over √(πa) at both points, and the part at the surface that is odd along the flaw."""
        pipe = self.pipe
        surface, deepest = self._influences(a, c)
        clock = pipe.clock_angle(self.site.origin.tolist())
        uniform = np.column_stack([surface.uniform, deepest.uniform])
        bent = np.array([surface.bending, deepest.bending]).T
        magnified = self.toe.factors(a, c) if self.toe else np.ones((2, *uniform.shape))
        in_wall = magnified[1] * np.column_stack(
            [each.in_wall_bending(a / pipe.thickness) for each in (surface, deepest)]
        )
        k = magnified[0] * (pipe.tension * uniform + self._bending * np.cos(clock) * bent)
        k += self._face_pressure * uniform + pipe.wall_bending(clock) * in_wall
        # Away from the top, bending has a part that is odd along the flaw. Its value at the ends errs on the high side.
        at_ends = self._bending * np.sin(clock) * np.sin(c / self._mouth_radius)
        return k, at_ends * (magnified[0] * uniform + pipe.misalignment * in_wall)[:, 0]

    def k_i(self, a: Array, c: Array, angle: float) -> Array:
        """Return K_I of the tension, the bending at its clock position, misalignment and the pressure on its faces."""
        k, odd = self._parts(a, c)
        k[:, 0] = more_opened(k[:, 0] + odd, k[:, 0] - odd, self.ratio)
        return k * np.sqrt(np.pi * a)[:, None]

    def work_out(self, sheet: Working, a: float, c: float, angle: float, point: int) -> Formula:
        """Add the steps of `k_i`."""
        pipe = self.pipe
        sizes = np.array([[a], [c]])
        if pipe.bending:
            pipe.work_out_clock(sheet, self.site.origin.tolist())
        toe = work_out_toe(sheet, self.toe, a, c, point, bool(pipe.misalignment))
        terms = self._work_out_terms(sheet, self._influences(*sizes)[point], self._read_at(a, c), "cos(ψ)", toe)
        k, odd = self._parts(*sizes)
        if point or abs(odd.item()) < 1e-9:
            return Formula(f"{terms} * {ROOT_PI_A}")
        sign = "" if more_opened(k[:, 0] + odd, k[:, 0] - odd, self.ratio) == k[:, 0] + odd else "-"
        change = f"{sign}σ_gf * sin(ψ) * sin(c / {'R_o' if self.is_outside else 'R_i'})"
        sheet.derived("σ_end", "Change of the global bending, from the flaw's centre to its worse end", change, "MPa")
        factor = summed([(f"{toe[0]}G_0", True), (f"{toe[1]}G_b * (k_m - 1)", pipe.misalignment)])
        return Formula(f"({terms} + {factor} * σ_end) * {ROOT_PI_A}")

    def _limits(self, a: float, c: float) -> dict[str, float]:
        half_way = np.pi * self._mouth_radius / 2
        return super()._limits(a, c) | {"a flaw that runs up to half way round": c / half_way}

    def range_warnings(self, a: Array, c: Array) -> Iterator[str]:
        """Yield a warning where the flaw's shape is beyond the table, or its K may be greatest between its points."""
        yield from super().range_warnings(a, c)
        if (aspect := (c / a).max()) > 1.001 * self._table.longest:
            yield (
                f"The coefficients hold for c/a up to {self._table.longest:g}, and here it is {aspect:.3g}. Beyond, "
                "they are interpolated towards a ring's at the deepest point, and extrapolated at the surface."
            )
        clock = self.pipe.clock_angle(self.site.origin.tolist())
        along = clock + np.linspace(-1, 1, 21) * c.max() / self._mouth_radius
        stress = self.pipe.tension + self._bending * np.cos(along) + self._face_pressure
        opening = np.maximum(stress, self.ratio * stress)
        if opening.max() > 1.25 * max(opening[10], 0) and opening.max() > 0:
            yield (
                "The bending stress is much higher at one side of the flaw than at its centre, so K may be greatest "
                "between the surface and the deepest point. Solve the crack by finite elements."
            )


@dataclass
class RingFlaw(PipeFlaw):
    """A flaw of one depth all round the pipe. Its K is that where the bending opens it most."""

    _formula = "Chapuliot's influence coefficients for a full ring"

    def k_i(self, a: Array, c: Array, angle: float) -> Array:
        """Return K_I of the tension, the bending, misalignment, and the pressure on the faces of a flaw in the bore."""
        pipe = self.pipe
        ring = self._table.ring(a / pipe.thickness)
        assert ring.bending is not None
        magnified = self.toe.factors(a, c)[..., 1] if self.toe else np.ones(2)
        k = magnified[0] * (pipe.tension * ring.uniform + abs(self._bending) * ring.bending)
        k += magnified[1] * pipe.wall_bending(pipe.worst_clock) * ring.in_wall_bending(a / pipe.thickness)
        return ((k + self._face_pressure * ring.uniform) * np.sqrt(np.pi * a))[:, None]

    def work_out(self, sheet: Working, a: float, c: float, angle: float, point: int) -> Formula:
        """Add the steps of `k_i`."""
        pipe = self.pipe
        if pipe.bending:
            sheet.given("ψ", "Angle from the top at which the bending opens it most", pipe.worst_clock, "rad")
        toe = work_out_toe(sheet, self.toe, a, c, 1, bool(pipe.misalignment))
        ring = self._table.ring(np.array([a / pipe.thickness]))
        return Formula(f"{self._work_out_terms(sheet, ring, self._read_at(a), 'cos(ψ)', toe)} * {ROOT_PI_A}")

    def k_res(self, line: Line | None, a: Array, c: Array) -> Array | float:
        """Return K_res by a weight function, for a stress that is the same all round."""
        return at_deepest(line, a, self._table.ring(a / self.pipe.thickness))[:, None] if line else 0.0

    def ligaments(self, a: Array, c: Array) -> Array:
        """Return the wall that is left ahead of the crack."""
        return self.pipe.thickness - a[:, None]

    def range_warnings(self, a: Array, c: Array) -> Iterator[str]:
        """Yield a warning for a very thin pipe, and the limits of the toe's factors that the crack is beyond."""
        if self.toe:
            yield from self.toe.range_warnings(a, c)
        if (bore := self.pipe.bore / self.pipe.thickness) > _THINNEST_RING:
            yield f"A ring's coefficients are checked up to R_i/t = {_THINNEST_RING}, and here it is {bore:.0f}."

    def warnings(self, field: StressField | None, a: float, c: float) -> Iterator[str]:
        """Yield a warning if the residual stress varies round the pipe."""
        return self.site.residual_warnings(field, np.linspace(0, a, 21), np.pi * self._mouth_radius)
