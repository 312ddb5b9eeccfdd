"""The warnings of a handbook crack: where its formula does not fit it."""

from collections.abc import Iterator

import numpy as np

from weldsim.fatigue.result import FatigueResult
from weldsim.fracture.cloud import Cloud
from weldsim.fracture.handbook.study import HandbookStudy
from weldsim.fracture.transfer import StressField


def formula_warnings(study: HandbookStudy, found: FatigueResult, field: StressField | None) -> Iterator[str]:
    """Yield the warnings over the life `found`, in the residual stress `field`."""
    k_history = found.k_history
    crack = study.crack
    sizes = k_history.sizes_at(found.progress)
    a = sizes["a"][-1]
    c = sizes.get("c", study.aspect * sizes["a"])[-1]
    if found.curves and found.curves["actual"].stopped_by == "range":
        why = study.outside(1.0001 * a, c) or study.outside(a, 1.0001 * c)
        yield f"The life ends early, at a = {a:.4g} mm, because {why}."
    peak = k_history.peak(found.progress, found.assessment_settings.angle)
    if (shut := (peak.k_res < -np.abs(peak.k_i)).any(axis=1)).any():
        yield f"At a = {sizes['a'][shut][0]:.4g} mm the residual stress holds the crack shut even at peak load."
    if found.curves and (np.abs(peak.k_ii) > 0.044 * peak.total_k_i).any():  # a kink of 5°
        yield "The crack would turn, and is grown straight. The life is that of a flat crack."
    if isinstance(field, Cloud) and 1 not in field.axes and (line := crack.line_points()):
        away = abs(field.points[0, 1] - line[1][len(line[1]) // 2, 0, 1])
        if away > 0.01 * study.a:
            yield f"The crack leaves the plane of the given stress by {away:.3g} mm. The same stress is assumed there."
    if field and study.line and (line := crack.line_points()):
        given = np.abs(np.nan_to_num(field(line[1][::40].reshape(-1, 3)))).max()
        if given and np.abs(np.nan_to_num(study.line(line[0]))).max() < 1e-9 * given:
            yield (
                "The residual stress has no component across the crack's plane, so K_res is 0. A profile gives σ_yy "
                "alone; give the other components as residual.points."
            )
    yield from crack.caveats
    yield from crack.range_warnings(sizes["a"], sizes.get("c", study.aspect * sizes["a"]))
    yield from crack.warnings(field, a, c)
