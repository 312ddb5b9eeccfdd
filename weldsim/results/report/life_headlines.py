"""The headlines of the life."""

from collections.abc import Iterator

from weldsim.results.report.statements import LIFE, UNMESHED, Headline, Number, Summary, value_at

_REASONS = {
    "toughness": ", where it breaks",
    "collapse": ", where its ligament collapses",
    "edge": ", where it reaches a free edge",
    "assessment": ", where it leaves the FAD",
    "range": ", beyond which K is not known",
    "table": ", beyond which the table has no rate",
    "history": ", where the history ends",
    "cycles": ", and it is still growing",
    "failure": ", beyond which it could not be solved",
}
_RESIDUES = {
    "closed": "; the rainflow residue closes into whole cycles as it repeats",
    "half_cycles": "; the rainflow residue counts as half cycles",
}
LIVES = {
    "without_overload": "without overload",
    "without_residual": "without residual stress",
    "without_either": "without either",
}
_MESHED = 0.05  # the usual numerical error of a life whose K or residual stress comes from a mesh
_SAMPLED = 0.05  # likewise of a percentile, which comes from a random sample


def life_headlines(summary: Summary) -> Iterator[Headline]:
    """Yield the lives, the load history, the percentiles and the classical S-N life."""
    if life := summary.get("life"):
        actual = life_at(summary, "Life", "life.cycles", "life")
        yield actual._replace(weight=LIFE, alarm=_alarm(life))
        if len({life["cycles"], *(life[f"cycles_{name}"] for name in LIVES)}) > 1:
            seen = [_outcome(life["cycles"], life)]
            for name, label in LIVES.items():
                other = life_at(summary, f"  {label}", f"life.cycles_{name}", f"life.endings.{name}")
                outcome = _outcome(life[f"cycles_{name}"], life.get("endings", {}).get(name, life))
                # With no overload, the life without one is the actual life, and that without either is the third.
                repeats = outcome in (seen if name == "without_either" else seen[:1])
                yield other._replace(name=f"Life {label}", applies=not repeats)
                seen.append(outcome)
        if "cycles_to_breakthrough" in life:
            through = cycles_at("life.cycles_to_breakthrough", usual_error(summary))
            yield Headline("  through the wall", f"after {through.rounded(summary)} cycles", (through,))
    if history := summary.get("history"):
        counted = Number("life.passes", "passes", usual=usual_error(summary))
        passes = f", and {counted.rounded(summary)} passes" if life and life["passes"] else ""
        text = f"{history['cycles_per_pass']:,.10g} cycles to a pass{passes}{_RESIDUES.get(history['residue'], '')}"
        yield Headline("History", text, (counted,) if passes else ())
    if scatter := summary.get("scatter"):
        shares = {key: f"{key[1:].replace('_', '.')} %" for key in scatter["cycles"]}
        numbers = tuple(cycles_at(f"scatter.cycles.{key}", _SAMPLED, share) for key, share in shares.items())
        yield Headline(
            "Percentiles of life",
            "; ".join(f"{number.name}: {count_of(number, summary)}" for number in numbers),
            numbers,
        )
    if classical := summary.get("classical"):
        cycles = cycles_at("classical.cycles", UNMESHED)
        text = f"{count_of(cycles, summary)}, at {classical['stress_MPa']:.4g} MPa and with no crack"
        yield Headline("Classical S-N life", text, (cycles,), 0 if life else LIFE)


def usual_error(summary: Summary) -> float:
    """Return the usual numerical error of a life. A residual stress is taken to come from a mesh."""
    crack = summary.get("crack", {})
    residual = any(value for key, value in crack.get("initial", {}).items() if key.startswith("K_res"))
    return UNMESHED if "formula" in crack and not residual else _MESHED


def cycles_at(key: str, usual: float, name: str = "") -> Number:
    """Return the count of cycles at `key` in the summary, which has this `usual` relative error."""
    return Number(key, "cycles", name, usual=usual, resolution=1)


def _outcome(cycles: float | None, ending: Summary) -> tuple[float | None, float | None]:
    return cycles, ending.get("final_a_mm")


def life_at(summary: Summary, label: str, key: str, ending_key: str) -> Headline:
    """Return the headline of the life at `key` in the summary, whose last size and cause are at `ending_key`."""
    cycles = cycles_at(key, usual_error(summary))
    if (ending := value_at(summary, ending_key)) is None:  # as in early results
        return Headline(label, f"{count_of(cycles, summary)} cycles", (cycles,))
    sizes = sizes_at(summary, ending_key, "final", "last ")
    given = []
    if ending["stopped_by"] == "length":  # the last a is then an input
        given = [f"a = {ending['final_a_mm']:.4g} mm"]
        sizes = sizes[1:]
    end = " and ".join([*given, *stated_sizes(sizes, summary)]) + _REASONS.get(ending["stopped_by"], "")
    arrests = cycles.within(summary) is None
    text = f"the crack stops at {end}" if arrests else f"{cycles.rounded(summary)} cycles to {end}"
    return Headline(label, text, (cycles, *sizes))


def _alarm(life: Summary) -> str:
    """Return the sentence that the verdict must open with, or "" if the life ends in an ordinary way."""
    if life["stopped_by"] in ("failure", "range", "table"):
        return "The crack could not be followed to the end of its life."
    if life["stopped_by"] in ("toughness", "collapse") and (life.get("passes") or life["cycles"]) < 1:
        return f"The crack breaks in the first {'pass of the history' if life.get('passes') else 'cycle'}."
    return ""


def count_of(number: Number, summary: Summary) -> str:
    """Return a number as it is rounded, or "unlimited" if the summary has none."""
    return "unlimited" if number.within(summary) is None else number.rounded(summary)


def sizes_at(summary: Summary, section: str, when: str, prefix: str = "") -> list[Number]:
    """Return a crack's depth a, and its half-length c if it has one."""
    usual = min(usual_error(summary), 0.02)
    names = [name for name in "ac" if f"{when}_{name}_mm" in value_at(summary, section)]
    return [Number(f"{section}.{when}_{name}_mm", "mm", prefix + name, usual=usual) for name in names]


def stated_sizes(sizes: list[Number], summary: Summary) -> list[str]:
    """Return each size as words, like "a = 4.2 mm"."""
    return [f"{size.name[-1]} = {size.rounded(summary)} mm" for size in sizes]
