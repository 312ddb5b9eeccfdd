"""Each pass's numbers in summary.json, and the warnings of metal that did not fuse."""

from collections.abc import Iterator

from weldsim.case.build.passes import beads_of, passes_of
from weldsim.case.build.torches import assumptions, source_of
from weldsim.case.schema.definition import Definition
from weldsim.core.outcome import Outcome, Summary
from weldsim.results.summaries.fusion import MEASURES, measure_pass, unfused_volume
from weldsim.welding.process import Process, Weld
from weldsim.welding.records import Snapshot

_MOST_UNFUSED_BEAD = 0.15
_MOST_UNFUSED_WALL = 0.5  # a conduction model rounds off the corners of even a sound bead
_MOST_NAMED = 8  # passes in a warning


def pass_record(process: Process, weld: Weld, snapshot: Snapshot) -> Summary:
    """Return what is kept of a pass until the weld's end. `snapshot` is the last before any other weld or furnace."""
    return measure_pass(process, weld, snapshot) | {"unfused_volume": unfused_volume(process, weld, snapshot)}


def passes_outcome(case: Definition, records: Summary) -> Outcome:
    """Return the summary's `passes` and `assumed`, with their warnings.

    `records` has each pass's `pass_record` by its name, but for those that an earlier release solved.
    """
    beads = beads_of(case)
    rows = []
    cold_beads = {}
    cold_walls = {}
    for number, each in enumerate(passes_of(case), 1):
        weld = each.weld
        record = records.get(each.name, {})
        rows.append(
            {
                "step": case.step_names[each.case_index],
                "bead": weld.bead,
                "speed_mm_s": weld.travel_speed,
                "power_W": weld.net_power,
                "heat_input_J_mm": weld.net_power / weld.travel_speed,
                "source": source_of(case, weld).model_dump(exclude_none=True),
                "source_sized": weld.source is None,
            }
            | ({"bead_name": beads[weld.bead.lower()].name} if case.seams and weld.bead else {})
            | {name: record.get(name) for name in MEASURES}
        )
        cold_beads[number] = max(record.get("unfused_bead") or 0, record.get("unfused_volume", 0))
        cold_walls[number] = record.get("unfused_wall") or 0
    if not rows:
        return Outcome()
    summary = {"passes": rows} | ({"assumed": assumed} if (assumed := list(assumptions(case))) else {})
    return Outcome(summary, warnings=list(_warnings(cold_beads, cold_walls)))


def _warnings(beads: dict[int, float], walls: dict[int, float]) -> Iterator[str]:
    if found := _gathered(beads, _MOST_UNFUSED_BEAD):
        yield f"{found[0]} of the bead of {found[1]} never melts, yet counts as fused. Check power and source."
    if found := _gathered(walls, _MOST_UNFUSED_WALL):
        yield (
            f"Lack of fusion: {found[0].lower()} of the side wall and the earlier beads under {found[1]} is not melted "
            "by that pass, yet counts as fused. Check the heat input, the bead's size and the source."
        )


def _gathered(shares: dict[int, float], limit: float) -> tuple[str, str] | None:
    """Return words for the greatest share, and for the passes whose share is over a limit, if there are any."""
    over = {number: share for number, share in shares.items() if share > limit}
    if len(over) <= 1:
        return next(((f"{share:.0%}", f"pass {number}") for number, share in over.items()), None)
    numbers = [str(number) for number in over]
    last = numbers.pop() if len(numbers) <= _MOST_NAMED else f"{len(numbers) - _MOST_NAMED} more"
    return f"Up to {max(over.values()):.0%}", f"passes {', '.join(numbers[:_MOST_NAMED])} and {last}"
