"""The fatigue life of a crack: the cycles that it takes along its K history."""

from dataclasses import dataclass, replace

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.checkpointing import NO_CHECKPOINTS, Checkpointer
from weldsim.fatigue.conditions import GrowthConditions, Overload
from weldsim.fatigue.driving import Peak, equivalent
from weldsim.fatigue.extremes import ExtremeLoad, cycle_extremes, design_extremes, overload_factor
from weldsim.fatigue.k_history import KHistory
from weldsim.fatigue.retardation import Retardation
from weldsim.fatigue.strength import UNBREAKABLE, Criterion, OnDiagram, breaking_load, by_collapse, by_toughness

_INTERVALS = 2000  # over the life
_ZONE_INTERVALS = 200  # across each overload's plastic zone
_STINT = 1_000_000  # rows of a history between pauses, which take about a tenth of a second


@dataclass(frozen=True)
class GrowthCurve:
    """The size of a crack against cycles, from its start to the end of its life.

    The ranges of K are from the lowest load to the highest, weighted over the front by the K history's `gauge`. The
    names of the fields are stored in checkpoints.
    """

    progress: Array  # mm
    sizes: dict[str, Array]  # mm
    cycles: Array
    rate: Array  # da/dN, mm/cycle
    applied_range: Array  # ΔK_eq, MPa√mm
    effective_range: Array  # ΔK_eq,eff, MPa√mm
    stopped_by: str

    @property
    def a(self) -> Array:
        """The crack size a at each row, in mm."""
        return self.sizes["a"]

    @property
    def life(self) -> float | None:
        """The cycles to the end of the curve, or None if the crack arrests."""
        return None if self.stopped_by == "arrest" else float(self.cycles[-1])


def _overloads_met(k_history: KHistory, conditions: GrowthConditions) -> list[tuple[Overload, float]]:
    """Return each overload up to the K history's last a, in order, with the progress there.

    An overload before the first a gets the first progress.
    """
    a = k_history.sizes["a"]
    overloads = sorted(conditions.overloads, key=lambda each: each.a)
    return [(each, k_history.reaching(a, each.a)) for each in overloads if each.a <= a[-1] * (1 + 1e-12)]


def overload_peaks(k_history: KHistory, conditions: GrowthConditions) -> list[tuple[Overload, float, Peak]]:
    """Return each overload that the crack comes to, in order, with the progress there in mm and its SIFs."""
    return [
        (
            overload,
            at,
            k_history.peak(at, overload.angle).scaled(overload_factor(k_history, conditions.angle, at, overload)),
        )
        for overload, at in _overloads_met(k_history, conditions)
        if overload.a >= k_history.sizes["a"][0] * (1 - 1e-12)
    ]


def criteria(k_history: KHistory, conditions: GrowthConditions, progress: Array) -> dict[str, Criterion]:
    """Return each criterion by which the usual peak load or the design load may break the crack, by its name.

    Each judges the shapes at `progress`, in mm. The names are those of the summary.
    """
    found = _criteria(k_history, conditions, ExtremeLoad.of_cycle(k_history, conditions.angle, progress))
    if designed := _under_design_load(k_history, conditions, progress):
        designed.append(found["assessment"])
        found["assessment"] = lambda factor: np.any([breaks(factor) for breaks in designed], axis=0)
    return found


def _under_design_load(k_history: KHistory, conditions: GrowthConditions, progress: Array) -> list[Criterion]:
    if not (diagram := conditions.diagram):
        return []
    return [OnDiagram(k_history, load, diagram) for load in design_extremes(k_history, diagram.design, progress)]


def _criteria(k_history: KHistory, conditions: GrowthConditions, load: ExtremeLoad) -> dict[str, Criterion]:
    found: dict[str, Criterion] = {}
    toughness = min(conditions.toughness, conditions.law.toughness)
    if toughness < np.inf:
        found["toughness"] = by_toughness(k_history, load, toughness)
    if conditions.diagram:
        found["assessment"] = OnDiagram(k_history, load, conditions.diagram)
    elif conditions.collapse:
        found["collapse"] = by_collapse(load, conditions.collapse)
    return found


def fatal_overload(
    k_history: KHistory, conditions: GrowthConditions, start: float
) -> tuple[Overload, float, str] | None:
    """Return the first overload that breaks a crack grown from the progress `start`, or None.

    A flaw that starts beyond an overload must still bear it, or the larger flaws of a scatter would live longest.

    Returns:
        The overload, the progress there in mm, and the name of the criterion.
    """
    for overload, at in _overloads_met(k_history, conditions):
        load = ExtremeLoad.of_overload(k_history, conditions.angle, np.array([max(at, start)]), overload)
        for name, breaks in _criteria(k_history, conditions, load).items():
            if breaks(np.ones(1))[0]:
                return overload, max(at, start), name
    return None


def _design_limit(k_history: KHistory, conditions: GrowthConditions, start: float) -> float | None:
    """Return the first progress from `start` on at which the design load would break the crack, or None.

    That load may come at any time, so the life ends there.
    """
    low = start
    high = max(k_history.progress[-1], start)
    for count in (_INTERVALS, 100, 100):
        progress = np.geomspace(low, high, count)
        broken = [breaks(np.ones(count)) for breaks in _under_design_load(k_history, conditions, progress)]
        if not np.any(broken):
            return None
        first = int(np.any(broken, axis=0).argmax())
        low = progress[max(first - 1, 0)]
        high = progress[first]
    return float(high)


def _sudden_end(k_history: KHistory, conditions: GrowthConditions, start: float) -> tuple[float, str] | None:
    """Return the progress at which an overload or the design load first breaks the crack, and by which criterion."""
    ends = []
    if fatal := fatal_overload(k_history, conditions, start):
        ends.append(fatal[1:])
    if (limit := _design_limit(k_history, conditions, start)) is not None:
        ends.append((limit, "assessment"))
    return min(ends, default=None)


def grow(
    k_history: KHistory,
    conditions: GrowthConditions,
    start: float | None = None,
    skips: bool = True,
    checkpointer: Checkpointer = NO_CHECKPOINTS,
    name: str = "",
) -> GrowthCurve:
    """Integrate the growth law along a K history, and return the growth curve.

    Args:
        k_history: The crack's shapes, and the SIFs at each.
        conditions: The loading, the law, and the limits that end the life.
        start: The progress to start from, in mm. By default it is the first.
        skips: Whether passes that grow the crack alike may be extrapolated. Otherwise every pass is counted out.
        checkpointer: Is offered a long count as it goes.
        name: Tells this count from others in the checkpoint.
    """
    from weldsim.fatigue import cycling  # slow to load

    start = k_history.progress[0] if start is None else start
    overloads = [(at, peak) for _, at, peak in overload_peaks(k_history, conditions) if at >= start]
    fatal = _sudden_end(k_history, conditions, start)
    progress = _nodes(k_history, conditions, start, overloads, fatal[0] if fatal else start)
    driving = np.flatnonzero(k_history.shares[0])
    peak = k_history.peak(progress, conditions.angle)
    spectrum = conditions.spectrum
    columns = [
        peak.k_i,
        peak.k_ii,
        peak.k_res,
        *(k_history.follow(t, progress) for t in (k_history.travel, k_history.shares)),
        *(peak.contact if np.any(peak.contact) else ()),
    ]
    model = conditions.retardation or Retardation(0.0)
    nodes = _node_at(progress, [at for at, _ in overloads])
    bearable = _bearable(k_history, conditions, progress)
    track = cycling.Track(
        progress,
        np.ascontiguousarray(np.stack(columns, axis=-1)[:, driving]),
        np.min([np.full((len(progress), 2), np.inf), *bearable.values()], axis=0),
        nodes,
        np.array([np.column_stack([model.k_i(each), each.k_ii])[driving] for _, each in overloads]).reshape(
            -1, len(driving), 2
        ),
        int(_node_at(progress, [fatal[0]])[0]) if fatal else len(progress),
    )
    name = f"counting/{name}"
    state = checkpointer.take(name)
    if not (state and state["nodes"].shape == progress.shape and np.allclose(state["nodes"], progress, 1e-12, 0)):
        state = cycling.outset(track) | {"nodes": progress}  # another release may have other nodes
    cycles = state["counts"]
    history = (
        spectrum.rows,
        spectrum.repeats,
        float(conditions.most_cycles),
        skips,
        max(1, _STINT // len(spectrum.rows)),
    )
    while True:
        ending, node, at, done = cycling.cycle(
            conditions.law, conditions.by_ratio, model, track, *history, cycles, state["zones"], state["place"]
        )
        if ending != cycling.PAUSED:
            break
        checkpointer.offer(name, state.copy)
    if fatal and node >= track.breaks_at:  # the last cycle may have carried the crack past that point
        node = track.breaks_at
        at = progress[node]
        done = cycles[node]
        reason = fatal[1]
    elif ending != cycling.BROKEN:
        beyond = "toughness" if conditions.law.toughness < np.inf else "table"
        reason = [k_history.ends_by, "", beyond, "arrest", "cycles", "history"][ending]
    else:
        reason = min(bearable, key=lambda name: (bearable[name][node] / [1, max(-spectrum.ratio, 1e-9)]).min())
    stops_past_node = at > progress[node] or (done > cycles[node] and ending != cycling.ARREST)
    passed = node + 1 if stops_past_node else node
    return _curve(k_history, conditions, np.append(progress[:passed], at), np.append(cycles[:passed], done), reason)


def _nodes(
    k_history: KHistory,
    conditions: GrowthConditions,
    start: float,
    overloads: list[tuple[float, Peak]],
    sudden_end: float,
) -> Array:
    """Return the progress of the nodes to integrate between, which are closer across each overload's plastic zone."""
    end = k_history.progress[-1]
    grids: list[Array] = [
        np.geomspace(start, end, _INTERVALS + 1),
        k_history.progress[k_history.progress > start],
        np.array([sudden_end, *(at for at, _ in overloads)]),
    ]
    if conditions.retardation:
        for at, peak in overloads:
            point = int((k_history.gauge * k_history.shares[0]).argmax())
            reach = (k_history.follow(k_history.travel, at) + conditions.retardation.zone(peak))[point]
            zone_end = max(k_history.reaching(k_history.travel[:, point], reach), at)
            grids.append(np.linspace(at, zone_end, _ZONE_INTERVALS + 1))
    nodes = np.unique(np.concatenate(grids))
    apart = (np.diff(nodes, prepend=np.inf) > 1e-10 * nodes) & (nodes < end * (1 - 1e-10))
    return np.concatenate([[start], nodes[apart], [max(end, start * (1 + 1e-12))]])


def _node_at(progress: Array, places: list[float]) -> Array:
    """Return the index of the node at each place, which `_nodes` may have merged with a close neighbour."""
    return np.searchsorted(progress, np.array(places) * (1 - 2e-10))


def _bearable(k_history: KHistory, conditions: GrowthConditions, progress: Array) -> dict[str, Array]:
    """Return, by each criterion, the loads that break the crack over the peak load, of shape (nodes, 2).

    The second column is for a load in reverse.
    """
    found: dict[str, Array] = {}
    for side, load in enumerate(cycle_extremes(k_history, conditions.angle, conditions.spectrum.ratio, progress)):
        for name, breaks in _criteria(k_history, conditions, load).items():
            found.setdefault(name, np.full((len(progress), 2), UNBREAKABLE))
            found[name][:, side] = breaking_load(breaks, len(progress)) * np.abs(load.factor)
    return found


def _curve(
    k_history: KHistory, conditions: GrowthConditions, progress: Array, cycles: Array, reason: str
) -> GrowthCurve:
    """Return the growth curve of these cycles at each progress, with its rates and its ranges of K."""
    peak = k_history.peak(progress, conditions.angle)
    sizes = k_history.sizes_at(progress)
    ratio = conditions.spectrum.ratio
    applied = equivalent(np.abs(peak.k_i), peak.k_ii) * (1 - ratio) @ k_history.gauge
    rate = np.zeros_like(cycles)
    timed = np.diff(cycles, prepend=-1) > 1e-9 * cycles
    if timed.sum() > 1:
        rate = np.interp(cycles, cycles[timed], np.gradient(sizes["a"][timed], cycles[timed])).clip(0)
    reach = min(2 * conditions.spectrum.cycles, cycles[-1] / 50)
    if reach > 0 and conditions.spectrum.cycles < np.inf:
        ends = (cycles + np.array([[-reach], [reach]])).clip(0, cycles[-1])  # single cycles would make it ragged
        rate = np.diff(np.interp(ends, cycles, sizes["a"]), axis=0)[0] / (ends[1] - ends[0])
    return GrowthCurve(progress, sizes, cycles, rate, applied, peak.effective_range(ratio) @ k_history.gauge, reason)


def compare_lives(
    k_history: KHistory,
    conditions: GrowthConditions,
    stress_free: KHistory | None,
    checkpointer: Checkpointer = NO_CHECKPOINTS,
) -> dict[str, GrowthCurve]:
    """Return the crack's growth curve, and those without each of the residual stress and retardation that it has.

    Args:
        k_history: The crack's K history.
        conditions: Its growth conditions.
        stress_free: Its K history without the residual stress, or None if it has no residual stress.
        checkpointer: Keeps each curve.

    Returns:
        The curve "actual", and whichever of "without_overload", "without_residual" and "without_either" apply.
    """
    steady = replace(conditions, overloads=(), retardation=None)
    retarded = conditions.overloads or (conditions.retardation and len(conditions.spectrum.rows) > 1)
    wanted = {"actual": (k_history, conditions)}
    if retarded:
        wanted["without_overload"] = k_history, steady
    if stress_free:
        wanted["without_residual"] = stress_free, conditions
    if stress_free and retarded:
        wanted["without_either"] = stress_free, steady

    def grown(name: str) -> GrowthCurve:
        return GrowthCurve(
            **checkpointer.once(f"life/{name}", lambda: vars(grow(*wanted[name], checkpointer=checkpointer, name=name)))
        )

    return {name: grown(name) for name in wanted}
