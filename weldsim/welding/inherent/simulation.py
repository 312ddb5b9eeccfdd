"""The solve of the inherent strain model."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.checkpointing import Pause, State
from weldsim.core.errors import SolveError
from weldsim.core.parallel import MPI
from weldsim.core.progress import Stopwatch, log
from weldsim.core.ranks import from_root, on_root
from weldsim.fem.rank_independent import spread
from weldsim.mechanics.equilibrium import Equilibrium
from weldsim.mechanics.nonlinear import NonlinearEquilibrium
from weldsim.welding.inherent import cache
from weldsim.welding.inherent.coupon import Coupon, coupons_of
from weldsim.welding.inherent.ripples import without_ripples
from weldsim.welding.inherent.roots import fuse_at, openings_of
from weldsim.welding.inherent.shortening import InherentMesher, Origin
from weldsim.welding.meshers.travelling import TravellingMesher
from weldsim.welding.model import Model
from weldsim.welding.process import Cool, Process, Weld
from weldsim.welding.records import WeldOutcome
from weldsim.welding.section.model import shares_caught
from weldsim.welding.simulation import Welding
from weldsim.welding.thermal.cooling import COOLING_CURVE
from weldsim.welding.thermal.stepping import NEAR_AMBIENT
from weldsim.welding.travelling.simulation import TravellingWelding
from weldsim.welding.travelling.transfer import Sites, steady_mean, turned, unfolded

Strains = dict[str, Array]
"""What each pass of a coupon leaves, by "STEP/NAME": the change of each state variable and what is `_AT_NODES`, each of
shape (quadrilaterals, slices, sites, n), and the heat that it "deposited" in J. With [contact] there are also the
"openings" of its roots."""

_AT_NODES = ("peak", *COOLING_CURVE, "phases")  # as `ThermalHistory.last_pass` gives them


class _UnheatedModel(Model):
    """The whole part, on which no torch is ever lit."""

    def __init__(self, comm: MPI.Comm, process: Process, likeness: State | None) -> None:
        super().__init__(comm, process, likeness)
        assert isinstance(process.mesher, InherentMesher)
        prism = process.mesher.shape
        self._caught = from_root(comm, lambda: shares_caught(process, prism))

    def caught(self, process: Process) -> Mapping[int, float]:
        return self._caught


class InherentWelding(Welding):
    """The inherent strain model of a process. A weld step lays its pass whole and cold; other steps are as ever."""

    def __init__(self, comm: MPI.Comm, process: Process, clock: Stopwatch, saved: State | None = None) -> None:
        assert isinstance(process.mesher, InherentMesher)
        self._mesher = process.mesher
        self._coupons = {index: each for each in coupons_of(process) for index in each.passes}
        self._solved: dict[str, Strains] = {}
        self._corrections: Strains = {}  # what the part's own yielding has added to each state variable
        self._counts = {"coupons_solved": 0, "coupons_reused": 0}
        super().__init__(comm, process, clock, saved)
        self._grid = self.domain.slice_grid()

    def _new_model(self, likeness: State | None) -> Model:
        return _UnheatedModel(self.comm, self.process, likeness)

    def _size(self) -> str:
        return f"{super()._size()}, by inherent strain"

    def state(self) -> State:
        corrections = {name: spread("cells", values) for name, values in self._corrections.items()}
        return super().state() | {"corrections": self._rank_independent.gathered(corrections), "coupons": self._counts}

    def restore(self, saved: State | None) -> list[str]:
        self._corrections = self._rank_independent.scattered(saved["corrections"] if saved else None)
        self._counts = self.comm.bcast(saved and saved["coupons"])
        return super().restore(saved)

    def outcome(self) -> WeldOutcome:
        outcome = super().outcome()
        return replace(outcome, counts=outcome.counts | self._counts)

    def _follow(self, index: int, pause: Pause) -> Iterator[float]:
        action = self.process.steps[index].action
        if isinstance(action, Weld):
            self._lay(index, action, self._strains(self._coupons[index], pause))
        elif isinstance(action, Cool) and not self._at.begun and self.history.stepper.excess() < NEAR_AMBIENT:
            self.history.wait(action.duration or 0)
        else:
            yield from super()._follow(index, pause)

    def _strains(self, coupon: Coupon, pause: Pause) -> Strains:
        """Return what a coupon's passes leave: as this run or an earlier one found it, or else by solving it."""
        digest = from_root(self.comm, lambda: cache.digest_of(coupon.process))
        if digest not in self._solved:
            strains = from_root(self.comm, lambda: cache.fetch(digest))
            self._counts["coupons_solved" if strains is None else "coupons_reused"] += 1
            if strains is None:
                strains = self._solve(coupon, pause)
                on_root(self.comm, lambda: cache.keep(digest, strains))
            else:
                log.info("  The short transient is that of an earlier run.")
            self._solved[digest] = strains
        return self._solved[digest]

    def _solve(self, coupon: Coupon, pause: Pause) -> Strains:
        """Solve a coupon's transient. A pass ends where the next step that is not a cooling begins."""
        steps = coupon.process.steps
        lengths = ", ".join(f"{torch.length:.0f}" for torch in list(coupon.process.torches.values())[:4])
        log.info(f"The short transient: passes of {lengths}{', …' * (len(coupon.passes) > 4)} mm")
        in_part = {at: index for index, at in coupon.passes.items()}
        strains: Strains = {}
        try:
            with TravellingWelding(self.comm, coupon.process, self._clock) as welding:
                before = _cumulative(welding, -1)
                latest = None
                for at, _ in enumerate(welding.run(pause)):
                    latest = at if isinstance(steps[at].action, Weld) else latest
                    if at + 1 < len(steps) and isinstance(steps[at + 1].action, Cool):
                        continue
                    now = _cumulative(welding, at)
                    if latest is not None:
                        origins = self._mesher.origins_of(in_part[latest])
                        bands = list(dict.fromkeys(each.slices for each in origins if each.steady))
                        first, last = (_steadied(welding, each, bands) for each in (before, now))
                        left = {name: values - first[name] for name, values in last.items()}
                        left |= _thermal(welding) | _openings(welding)
                        strains |= {f"{latest}/{name}": values for name, values in left.items()}
                    before = now
                    latest = None
        except SolveError as error:
            if type(error) is not SolveError:
                raise
            raise SolveError(f"its short transient failed {error}") from None
        return strains

    def _lay(self, index: int, weld: Weld, strains: Strains) -> None:
        """Lay the pass of a weld step along the whole part, and find the part's equilibrium with it."""
        coupon = self._coupons[index]
        prefix = f"{coupon.passes[index]}/"
        own = {name.removeprefix(prefix): values for name, values in strains.items() if name.startswith(prefix)}
        if self._mesher.mirrors:
            own = {name: self._unfolded(name, values) for name, values in own.items()}
        short = coupon.process.steps[coupon.passes[index]].action
        assert isinstance(short, Weld)
        torch = weld.torch
        share = torch.source.share / (2 if self._mesher.half else 1)
        heat = float(own.pop("deposited")) + share * (torch.energy - short.torch.energy)
        with self._clock.timing("heat"):
            nodal = {name: own.pop(name) for name in _AT_NODES if name in own}
            left = {name: self._along_part(values, "thermal_nodes", index, np.nan) for name, values in nodal.items()}
            self.history.pass_over(index, left, heat)
        if self.mechanics:
            with self._clock.timing("stress"):
                if "openings" in own:
                    assert isinstance(self.mechanics, NonlinearEquilibrium)
                    openings = self._along_part(own.pop("openings"), "nodes", index, np.nan)
                    fuse_at(self.domain, self.mechanics.contact, openings)
                changes = {name: self._along_part(values, "points", index, 0) for name, values in own.items()}
                self._strain(self.mechanics, index, changes)

    def _unfolded(self, name: str, values: Array) -> Array:
        """Return one of the `Strains` of a half coupon for the whole section."""
        if name == "deposited":
            return 2 * values
        if name in _AT_NODES:
            return unfolded(values, "thermal_nodes", tensors=False)
        assert self.mechanics is not None
        shape = self.mechanics.material_points.variables[name].shape
        return unfolded(values, "points", tensors=shape[-1:] == (6,))

    def _strain(self, mechanics: Equilibrium, index: int, changes: Strains) -> None:
        """Add a pass's changes to the state variables, and let the part yield where it cannot bear them.

        That yielding only corrects the coupon's strain. So does the shape that the joint's later beads take, which is
        that of a cold part where the coupon was still warm. The next pass in the same joint brings the coupon's own
        strain up to date, so both are taken back then.
        """
        points = mechanics.material_points
        joint = np.isin(self.domain.original // self.domain.slices, self._coupons[index].quads)
        for name, values in self._corrections.items():
            changes[name][joint] -= values[joint]
            values[joint] = 0
        mechanics.quiet = self._activation.joined >= index + 1
        temperature = self.at_points(self.history.temperature)
        laid = {name: points.values(name) + values for name, values in changes.items()}
        mechanics.impose(changes, temperature)
        for name, values in laid.items():
            values[~joint] = points.values(name)[~joint]  # the beads of other joints do follow the part
        if self.process.steps[index].stored:
            # The bow of a slender part hardly shows in its nodal forces, so only a strict increment finds it.
            mechanics.heat_to(temperature, strict=True)
        self._corrections = {
            name: self._corrections.get(name, 0) + points.values(name) - values for name, values in laid.items()
        }

    def _along_part(self, values: Array, sites: Sites, index: int, elsewhere: float) -> Array:
        """Return a coupon's field on this rank's elements, with the value `elsewhere` in the other joints."""
        mesher = self._mesher
        prism = mesher.shape
        stations = mesher.coupon.stations
        origins = mesher.origins_of(index)
        laid = np.full((len(self.domain.corners), *values.shape[2:]), float(elsewhere))
        known: dict[Origin, Array] = {}
        for row, at in zip(self._grid, self.domain.own_slices, strict=True):
            origin = origins[at]
            if origin not in known:
                slices = np.array(origin.slices) % values.shape[1]
                band = np.array([turned(prism, values[:, each], sites, -stations[each : each + 2]) for each in slices])
                known[origin] = steady_mean(band, np.diff(stations)[slices], sites) if origin.steady else band[0]
            laid[row[self._coupons[index].quads]] = turned(prism, known[origin], sites, mesher.stations[at : at + 2])
        return laid


def _whole(welding: Welding, per_element: Array) -> Array:
    """Collective: return on every rank a coupon's field, of shape (quadrilaterals, slices, sites, n)."""
    whole = welding.comm.bcast(welding.domain.gather(per_element))
    return whole.reshape(-1, welding.domain.slices, whole.shape[1], int(np.prod(whole.shape[2:])))


def _cumulative(welding: Welding, index: int) -> Strains:
    """Collective: return what a coupon's passes add to, after the step of this index.

    That is the heat deposited and the state variables, with the displacement and the elements that are "soft".
    """
    found = {"deposited": np.array(welding.history.heat.energy.deposited)}
    if welding.mechanics:
        points = welding.mechanics.material_points
        found |= {name: _whole(welding, points.values(name)) for name in points.variables}
        present = welding.model.life.active(index + 0.9999)
        peak = welding.history.fields(present, stored=False)["peak_temperature"].max(axis=1)
        soft = ~present | (peak >= min(each.solidus for each in welding.process.solids))
        found["soft"] = _whole(welding, soft[:, None])[..., 0, 0]
        found["displacement"] = _whole(welding, welding.mechanics.solid.element_values(welding.mechanics.displacement))
    return found


def _steadied(welding: Welding, cumulative: Strains, bands: Sequence[range]) -> Strains:
    """Collective: return the heat and the state variables of `_cumulative`, with no ripples in the `bands`."""
    found = dict(cumulative)
    if not (mechanics := welding.mechanics):
        return found
    mesher = welding.process.mesher
    assert isinstance(mesher, TravellingMesher)
    rippled = found.pop("displacement")
    smooth = without_ripples(mesher.shape, mesher.stations, rippled, found.pop("soft"), bands)
    domain = welding.domain
    new, old = (
        mechanics.solid.strain(domain.quadratic.owned_values(each.reshape(-1, *each.shape[2:])[domain.original]))
        for each in (smooth, rippled)
    )
    mechanics.solid.strain(mechanics.displacement)  # in large deflection, the element keeps the shape last given
    found["plastic_strain_tensor"] = found["plastic_strain_tensor"] + _whole(welding, new - old)
    return found


def _openings(welding: Welding) -> Strains:
    """Collective: return the "openings" at which a coupon's roots have fused, if any could open."""
    mechanics = welding.mechanics
    if not (isinstance(mechanics, NonlinearEquilibrium) and mechanics.contact.interfaces.points.fuses.any()):
        return {}
    return {"openings": _whole(welding, openings_of(welding.domain, mechanics.contact))}


def _thermal(welding: Welding) -> Strains:
    """Collective: return the peak temperature of a coupon's last pass, its cooling times, and any phases."""
    return {name: _whole(welding, values) for name, values in welding.history.last_pass().items()}
