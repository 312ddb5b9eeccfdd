"""The headlines of the weld."""

from collections.abc import Iterator

from weldsim.results.report.hardness_headlines import hardness_headlines
from weldsim.results.report.statements import AT_A_NODE, WELD, Headline, Number, Summary, rounded

_SHRINKAGES = {"transverse": "transverse", "longitudinal": "longitudinal", "radial": "radial, beside the weld"}
_MECHANICAL = {"load", "clamp", "release", "remove"}  # kinds of step that change no temperature
_NIL = 1e-6  # mm

# The usual numerical errors.
_ZONE = 0.05
_COOLING = 0.05
_GAUGED = 0.05
_DISTORTION = 0.1


def weld_headlines(summary: Summary) -> Iterator[Headline]:
    """Yield the peak temperature, each weld's zones, t8/5, the phases and hardness, residual stress and distortion."""
    steps = summary.get("steps", {})
    if summary.get("peak_temperature_C") is not None:
        peak = Number("peak_temperature_C", "°C", resolution=1)
        heated = any(step.get("kind") not in _MECHANICAL for step in steps.values())
        yield Headline("Peak temperature", f"{peak.rounded(summary)} °C", (peak,), applies=heated)
    for name in steps:
        yield from _step(name, summary)
    if times := summary.get("t85_s"):
        # The extremes belong to nodes that have barely reached 800 °C, and so jump from mesh to mesh.
        ends = (Number(f"t85_s.{end}", "s", end, scatter=AT_A_NODE, shown=False) for end in ("min", "max"))
        numbers = (Number("t85_s.median", "s", "median", usual=_COOLING), *ends)
        text = f"{numbers[0].rounded(summary)} s at the median"
        yield Headline("t8/5", text, numbers, applies=times.get("applies", True))
    yield from _phases(summary)
    yield from hardness_headlines(summary)
    if summary.get("residual"):
        yield _stress(summary)
        yield from _distortion(summary)
        yield from _axes(summary["residual"])


def _step(name: str, summary: Summary) -> Iterator[Headline]:
    """Yield the fusion zone and the HAZ of one step, or the plastic strain of its load cycles."""
    step = summary["steps"][name]
    for key, label, title, where in (
        ("fusion_zone", "Fusion zone", f"Fusion zone of {name}", f", halfway along {name}"),
        ("heat_affected_zone", "  HAZ", f"Heat-affected zone of {name}", ""),
    ):
        if step.get(key):
            width, depth = (
                Number(f"steps.{name}.{key}.{size}_mm", "mm", size, usual=_ZONE, resolution=0.1)
                for size in ("width", "depth")
            )
            text = f"{width.rounded(summary)} mm wide and {depth.rounded(summary)} mm deep{where}"
            yield Headline(label, text, (width, depth), name=title)
        elif key == "fusion_zone" and key in step:
            # Not a row that can go: it is all that tells a reader that nothing can melt in this model.
            yield Headline(label, f"none for {name}, as the material has no melting range", name=title)
    if flow := step.get("plastic_strain_per_cycle"):
        key = f"steps.{name}.plastic_strain_per_cycle"
        ends = [Number(f"{key}[0]", name="first cycle", usual=AT_A_NODE, resolution=1e-5)]
        text = f"{name} adds up to {_percent(ends[0], summary)}"
        if len(flow) > 1:
            ends.append(ends[0]._replace(key=f"{key}[-1]", name="last cycle"))
            text += f" in its first cycle, and {_percent(ends[1], summary)} in its last"
        yield Headline("Plastic strain", text, tuple(ends), name=f"Plastic strain of {name}")


def _phases(summary: Summary) -> Iterator[Headline]:
    """Yield the most of each phase that the last step leaves, if a steel transforms."""
    for name, step in list(summary.get("steps", {}).items())[-1:]:
        numbers = [
            Number(f"steps.{name}.max_phases.{phase}", name=phase, least=1, resolution=0.01).unless_nil(summary)
            for phase in step.get("max_phases", ())
        ]
        if numbers:
            parts = [f"{_percent(each, summary)} {each.name}" for each in numbers if each.shown]
            text = f"up to {', '.join(parts)}" if parts else "none, as the steel has not become austenite"
            yield Headline("New phases", text, tuple(numbers), kind="phases")


def _percent(number: Number, summary: Summary) -> str:
    value = number.within(summary) or 0
    error = number.error_within(summary) or number.usual * value
    return f"{rounded(100 * value, 100 * error, 100 * number.resolution)}%"


def _stress(summary: Summary) -> Headline:
    """Return the range of the residual stress, in the axes of the weld or the pipe, or else in x and y.

    It is that of means over a gauge. Results of release 0.1.0 have only the extremes at single nodes.
    """
    residual = summary["residual"]
    gauged = "gauge_stress_MPa" in residual
    ways = [way for way in ("longitudinal", "transverse", "hoop", "axial") if f"{way}_stress_MPa" in residual]
    numbers = []
    ranges = []
    for way in ways or ("xx", "yy"):
        component = _component(residual, way) if ways else way
        ends = []
        for end, name in (("min", "lowest"), ("max", "highest")):
            key = f"residual.{end}_stress_MPa.{component}" if component else f"residual.{way}_stress_MPa.{end}"
            label = f"{name} {way}" if ways else f"{name} σ_{way}"
            number = Number(key, "MPa", label, scatter=AT_A_NODE, usual=AT_A_NODE, resolution=1)
            if gauged:
                numbers.append(number._replace(name=f"{label} at a node", shown=False))
                number = number._replace(key=f"residual.gauge_stress_MPa.{way}.{end}", scatter=_GAUGED, usual=_GAUGED)
            numbers.append(number)
            ends.append(number.rounded(summary))
        ranges.append(f"{ends[0]} to {ends[1]} MPa {way if ways else f'along {way[0]}'}")
    over = f"as means over {residual['gauge_mm']:.2g} mm" if gauged else "at single nodes"
    return Headline("Residual stress", ", ".join([*ranges, over]), tuple(numbers), WELD)


def _component(residual: Summary, way: str) -> str:
    """Return the stress component that lies along one of the weld's axes, like "xx", if any does."""
    return next((2 * axis for axis, cosine in residual["axes"].get(way, {}).items() if abs(cosine) > 1 - 1e-12), "")


def _distortion(summary: Summary) -> Iterator[Headline]:
    """Yield the distortion and the shrinkages, or why they are not measured."""
    residual = summary["residual"]
    if residual["out_of_plane_mm"] is None:
        yield Headline("Distortion", f"not measured, as {residual['unmeasured']}", weight=WELD)
        return
    pipe = "axial" in residual.get("axes", {})
    way = "radial, peak to peak" if pipe else "out of plane"
    name = "radial" if pipe else "out of plane"
    numbers = [Number("residual.out_of_plane_mm", "mm", name, usual=_DISTORTION, resolution=_NIL)]
    text = f"{numbers[0].rounded(summary)} mm {way}"
    if residual.get("angular_distortion_deg") is not None:
        angle = Number("residual.angular_distortion_deg", "°", "angle", least=0.1, usual=_DISTORTION, resolution=0.01)
        numbers.append(angle.unless_nil(summary))
        if numbers[-1].shown:
            text += f", and {angle.rounded(summary)}° of angular distortion"
    if "imperfection_mm" in residual:
        text += f", with the imperfection of {abs(residual['imperfection_mm']):g} mm included"
    if "axes" not in residual:
        text += "; by release 0.1.0, along z and with molten metal, so run the case again"
    yield Headline("Distortion", text, tuple(numbers), WELD, kind=way)
    shrinkages = tuple(
        Number(f"residual.{way}_shrinkage_mm", "mm", way, usual=_DISTORTION, resolution=_NIL).unless_nil(summary)
        for way in _SHRINKAGES
        if residual.get(f"{way}_shrinkage_mm") is not None
    )
    if shrinkages:
        parts = [f"{each.rounded(summary)} mm {_SHRINKAGES[each.name]}" for each in shrinkages if each.shown]
        kind = " ".join(each.name for each in shrinkages)
        yield Headline("Shrinkage", ", ".join(parts), shrinkages, applies=bool(parts), kind=kind)
    if "unmeasured" in residual:
        welded = any(step["kind"] == "weld" for step in summary["steps"].values())
        yield Headline("  not measured", residual["unmeasured"], name="Distortion not measured", applies=welded)


def _axes(residual: Summary) -> Iterator[Headline]:
    """Name the axes that were found, unless they are those of the built-in shapes."""
    usual = {"longitudinal": "x", "transverse": "y", "normal": "z", "axial": "y"}
    found = {name: _direction(vector) for name, vector in residual.get("axes", {}).items()}
    if any(direction.lstrip("-") != usual[name] for name, direction in found.items()) or found.get("normal") == "-z":
        yield Headline("Axes", ", ".join(f"{name} along {direction}" for name, direction in found.items()), kind="axes")


def _direction(vector: Summary) -> str:
    for axis, cosine in vector.items():
        if abs(cosine) > 1 - 1e-6:
            return axis if cosine > 0 else f"-{axis}"
    return f"[{', '.join(f'{round(cosine, 3) + 0:g}' for cosine in vector.values())}]"
