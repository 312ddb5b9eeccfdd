"""The solve of the section model, whose fields are swept along the whole part."""

from dataclasses import replace

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.checkpointing import State
from weldsim.core.parallel import MPI
from weldsim.core.progress import Stopwatch
from weldsim.fem.solvers.quasi_newton import QuasiNewton
from weldsim.mechanics.equilibrium import Equilibrium
from weldsim.mesh.hexahedra import HEX20, gauss_rule
from weldsim.mesh.mirror import Mirror
from weldsim.welding.meshers.prism import PrismMesher
from weldsim.welding.model import Model, require_likeness
from weldsim.welding.process import Process
from weldsim.welding.records import Snapshot, WeldOutcome
from weldsim.welding.section.bordered import BorderedFactorisation
from weldsim.welding.section.flattening import flattened, weld_ends
from weldsim.welding.section.model import SectionModel
from weldsim.welding.section.operator import SectionOperator
from weldsim.welding.simulation import Welding
from weldsim.welding.stability import BucklingCheck
from weldsim.welding.thermal.cooling import COOLING_CURVE

_LAG = 6  # iterations that cost about as much as a factorisation
_MOST_UPDATES = 25


class SectionWelding(Welding):
    """The section model of a process, on one rank."""

    def __init__(self, process: Process, clock: Stopwatch, saved: State | None = None) -> None:
        assert isinstance(process.mesher, PrismMesher)
        self._prism = process.mesher.shape
        self._stations = process.mesher.stations
        self._ends = weld_ends(process, self._prism)
        self._nominal = sum(torch.energy for torch in process.torches.values())
        self._unflattened = process
        with clock.timing("mesh"):
            self._swept = process.mesher.build()
            self._swept_mirror = Mirror(self._swept.mesh, self._prism.half)
        super().__init__(MPI.COMM_SELF, flattened(process, self._prism, self._ends), clock, saved)
        self._dofs = 2 * self.domain.quadratic.count

    def _model(self, saved: State | None) -> Model:
        model = SectionModel(self.process, self._prism, self._ends)
        if saved:
            require_likeness(model.likeness(), saved["mesh"])
        self._mirror = Mirror(model.built.mesh, self._prism.half) if model.built else None
        return model

    def _buckling_check(self) -> BucklingCheck:
        return BucklingCheck(self.comm, self._unflattened, self._swept_mirror, self._swept)

    def _equilibrium(self, model: Model) -> Equilibrium:
        assert isinstance(model, SectionModel)
        process = self.process
        self._operator = operator = SectionOperator(model.domain, np.isinf(model.life.gone))
        lag = 1 if process.solver.method == "newton" else _LAG
        solver = QuasiNewton(
            self.comm, BorderedFactorisation(operator), operator.size, lag, _MOST_UPDATES * _LAG // lag
        )
        half = process.mesher.half
        return Equilibrium(
            self.domain, process.solids, process.fixtures, half, process.solver, model.life.material, operator, solver
        )

    def _note_forces(self, index: int) -> None:
        """Record nothing, as a slice's forces are not those of the whole clamp."""

    def _size(self) -> str:
        kind = "an axisymmetric section" if self._prism.round else "a section in generalised plane strain"
        return f"{super()._size()}, as {kind}"

    def outcome(self) -> WeldOutcome:
        outcome = super().outcome()
        return replace(outcome, energy=outcome.energy and replace(outcome.energy, nominal=self._nominal))

    def _whole_part(self, snapshot: Snapshot) -> Snapshot:
        """Return the snapshot of the whole part, from that of the slice."""
        mesh = self._swept.mesh
        quads, starts, lengths = self._prism.layout(self._stations)
        stations = np.empty(len(mesh.points))
        stations[mesh.elements] = starts[:, None] + lengths[:, None] * HEX20.nodes[:, 2]
        source = np.empty(len(mesh.points), int)
        source[mesh.elements] = snapshot.mesh.elements[quads]
        fields = {name: values[source] for name, values in snapshot.fields.items()}
        if "displacement" in fields:
            fields["displacement"] = self._moved(fields["displacement"], mesh.points)
        point_stress = snapshot.point_stress
        if point_stress is not None:
            at_points = starts[:, None] + lengths[:, None] * gauss_rule(2)[0][:, 2]
            point_stress = self._prism.turned(point_stress[quads], at_points) * self._welded(at_points)[..., None]
        own_peak = snapshot.own_peak[source]
        share = self._welded(stations)
        for peak in (own_peak, fields["peak_temperature"]):
            peak += (1 - share) * (fields["temperature"] - peak)
        for name in fields.keys() - {"temperature", "peak_temperature", "displacement"}:
            fields[name] = (fields[name].T * (np.where(share < 1, np.nan, 1) if name in COOLING_CURVE else share)).T
        supplied = self.history.as_supplied(snapshot.present) if "hardness" in fields else {}
        for name, values in supplied.items():
            unwelded = self.domain.quadratic.gather(values)
            assert unwelded is not None
            fields[name] += (1 - share) * unwelded[source]
        swept = replace(
            snapshot,
            mesh=mesh,
            regions=dict(self._swept.regions),
            present=snapshot.present[quads],
            own_peak=own_peak,
            fields={name: self._prism.turned(values, stations) for name, values in fields.items()},
            point_stress=point_stress,
            clamp_zones=None if snapshot.clamp_zones is None else snapshot.clamp_zones[source],
        )
        return swept.mirrored(self._swept_mirror)

    def _welded(self, stations: Array) -> Array:
        """Return the share of the section's stress at each station. It fades to 0 in one slice beyond the weld."""
        if self._prism.round:
            return np.ones_like(stations)
        slack = 1e-6 * self._prism.length
        within = (self._ends[0] - slack <= self._stations) & (self._stations <= self._ends[1] + slack)
        return np.interp(stations, self._stations, within)

    def _moved(self, in_section: Array, points: Array) -> Array:
        """Return the displacement of the part's points: that in their section, and the part's stretch and bow."""
        assert self.mechanics is not None
        displacement = in_section * [0, 1, 1]
        if not self._prism.round:
            stretch, *slopes = self._operator.longitudinal_strain(self.mechanics.displacement)
            middle = np.mean(self._ends)
            along = points[:, 0].clip(*self._ends) - middle
            displacement[:, 0] = along * (stretch + (points[:, 1:] - self._operator.centroid) @ slopes)
            bow = along * (points[:, 0] - middle - along / 2)  # which goes on straight beyond the weld
            displacement[:, 1:] -= np.outer(bow - self._prism.length**2 / 24, slopes)
        return displacement
