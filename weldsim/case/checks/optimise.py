"""Validation errors of `[optimise]` that no single key shows."""

from collections.abc import Collection, Iterator
from difflib import get_close_matches

from weldsim.case.checks.messages import ErrorMessage
from weldsim.case.optimise_goal import Goal, Quantity, measured_key
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.optimise import Optimise
from weldsim.case.schema.torch import Weld

# The sections of a summary that a case has only with another section of its own.
_NEEDS = {"life": "growth", "crack": "crack", "measures": "measures", "lines": "lines", "scatter": "scatter"}
_NEEDS |= {"survey": "survey", "inspection": "inspection", "weld_fatigue": "weld_fatigue", "classical": "classical"}
_SECTIONS = (*_NEEDS, "steps", "residual", "energy", "passes", "hardness", "buckling", "assessment", "strength")
_SECTIONS += ("peak_temperature_C", "t85_s", "work", "load", "history", "misalignment")
# The keys that a search is most often for. One that is nearly among them is mistyped; others wait for the first run.
_USUAL = {
    "residual": (
        *("out_of_plane_mm", "angular_distortion_deg", "imperfection_mm", "imbalance", "gauge_mm", "axes"),
        *(f"{way}_shrinkage_mm" for way in ("transverse", "longitudinal", "radial")),
        *(f"{way}_stress_MPa" for way in ("max", "min", "longitudinal", "transverse", "hoop", "axial", "gauge")),
    ),
    "life": (
        *("cycles", "passes", "delay_cycles", "cycles_to_breakthrough", "endings", "faces"),
        *(f"cycles_without_{what}" for what in ("overload", "residual", "either")),
        *(f"final_{size}_mm" for size in ("a", "c", "c_back")),
    ),
}


def optimise_errors(case: Definition) -> Iterator[ErrorMessage]:
    """Yield the errors of `[optimise]`, in a case that has passed every other check."""
    assert case.optimise is not None
    if not any(isinstance(step, Weld) for step in case.steps):
        yield "optimise", "searches the ways to weld a part, and no step welds; add a weld step, or delete the section"
        return
    for quantity, key in Goal.of(case).quantities.items():
        if problem := _key_problem(case, quantity):
            yield key, f'"{quantity.key}" will not be in the summary, as {problem}'
    yield from _clamp_errors(case, case.optimise)


def _key_problem(case: Definition, quantity: Quantity) -> str:
    """Return what is known, before any run, to be wrong with a key of the summary, or ""."""
    section, name, within, probe, *_ = *quantity.parts, "", "", ""
    if section in _NEEDS and not getattr(case, _NEEDS[section]):
        return f"the case has no [{_NEEDS[section]}]; add that, or choose another key"
    if section == "residual" and not case.solves_stress:
        return "the case solves no stress; give the material's mechanical properties, or choose another key"
    names: dict[str, Collection[str]] = {"measures": case.measures, "lines": case.lines, "steps": case.step_names}
    if section in names and name not in names[section]:
        return f'there is no "{name}" among the {section}; choose from {", ".join(names[section])}'
    if section == "steps" and within == "probes" and probe not in case.probes:
        return f'there is no probe "{probe}"; choose from {", ".join(case.probes) or "[probes]"}'
    if section == "measures":
        bounded, _, unit = measured_key(case, name).rpartition(".")[2].rpartition("_")
        sizes = ("value",) if bounded == "value" else ("value", "deviation", bounded)
        return _mistyped(within or "value", [f"{size}_{unit}" for size in sizes], likeness=0.6)
    return _mistyped(section, _SECTIONS) or _mistyped(name, _USUAL.get(section, ()))


def _mistyped(name: str, known: Collection[str], likeness: float = 0.75) -> str:
    close = [] if name in known else get_close_matches(name, known, 1, likeness)
    return f'it has no "{name}"; did you mean {close[0]}?' if close else ""


def _clamp_errors(case: Definition, given: Optimise) -> Iterator[ErrorMessage]:
    for key, freedom in (("optional_clamps", "clamps"), ("presets", "preset")):
        if getattr(given, key) and freedom not in given.vary:
            yield f"optimise.{key}", f'does nothing, as vary has no "{freedom}"; add that, or delete the key'
        for name in getattr(given, key) or ():
            if name not in case.clamps:
                fix = f"choose from {', '.join(case.clamps) or '[clamps]'}"
                yield f"optimise.{key}", f'there is no clamp "{name}"; {fix}'
    for freedom in ("clamps", "release", "preset"):
        if freedom in given.vary and not case.clamps:
            yield "optimise.vary", f'has "{freedom}", and the case has no clamps; add some, or delete it'
    if "release" in given.vary and case.clamps and not any(step.kind == "release" for step in case.steps):
        yield "optimise.vary", 'has "release", and no step releases a clamp; add a release step, or delete it'
    has_preset = any(any(clamp.preset or ()) for clamp in case.clamps.values())
    if "preset" in given.vary and case.clamps and not (given.presets or has_preset):
        yield (
            "optimise.presets",
            "is missing, and no clamp has a preset; add it, like { left = [[0, 0, 0], [0, 0, 2]] }",
        )
    for name, ends in given.presets.items():
        if name not in case.clamps:
            continue
        held = case.clamps[name].fix or ""
        loose = [axis for at, axis in enumerate("xyz") if (ends[0][at] or ends[1][at]) and axis not in held]
        if loose:
            yield f"optimise.presets.{name}", f"moves along {loose[0]}, which the clamp does not fix; give 0 there"
        elif ends[0] == ends[1]:
            yield f"optimise.presets.{name}", "has two ends that are the same; give a range, or delete it"
