"""The figures of a sweep: each value against each key that is varied, with a curve to each setting of the others."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from weldsim.core.outcome import Summary
from weldsim.results.report.plots import Picture, finished, new_axes
from weldsim.results.summaries.sweep_summary import Varied, as_typed

MOST_FIGURES = 40
_WIDE = 10  # the ratio of the largest value to the least, from which an axis is logarithmic
_LONGEST_NAME = 22  # characters, of a tick or in a legend


def sweep_pictures(varied: Sequence[Varied], reported: Sequence[Summary], runs: Sequence[Summary]) -> Iterator[Picture]:
    """Yield the figures of the `reported` values that are numbers, from the `runs` of a sweep's summary."""
    axes = [[each for each in varied if each.axis == axis] for axis in dict.fromkeys(each.axis for each in varied)]
    moving = [keys for keys in axes if len({_setting(run, keys) for run in runs}) > 1]
    for value in reported:
        if any(_is_number(run["results"][value["key"]]) for run in runs):
            for keys in moving:
                yield _picture(value, keys, [each for other in moving if other is not keys for each in other], runs)


def _picture(value: Summary, keys: Sequence[Varied], others: Sequence[Varied], runs: Sequence[Summary]) -> Picture:
    """Return the figure of a value against the `keys` of one axis."""
    # Of keys that vary together, the first that tells their settings apart by a number stands for all.
    settings = list(dict.fromkeys(_setting(run, keys) for run in runs))
    along = next((each for each in keys if _tells_apart(each, len(settings), runs)), None)
    named = ", ".join(each.key for each in ([along] if along else keys))
    axes = new_axes(_label(named, along.unit if along else ""), _label(value["name"], value["unit"]))
    x = np.array([run["values"][along.key] if along else settings.index(_setting(run, keys)) for run in runs], float)
    y = np.array([found if _is_number(found := run["results"][value["key"]]) else np.nan for run in runs], float)
    curves = np.array([_setting(run, others) for run in runs])
    for curve, name in _named(others, runs).items():
        own = np.flatnonzero(curves == curve)
        own = own[np.argsort(x[own], kind="stable")]
        (line,) = axes.plot(x[own], y[own], marker="o", markersize=4, label=name or None)
        if not along:
            line.set_linestyle("none")
    if along:
        _scale(axes, "x", x[np.isfinite(y)])
    else:
        ticks = list(_named(keys, runs).values())
        axes.set_xticks(range(len(settings)), ticks, fontsize=min(10, 800 / sum(len(each) + 2 for each in ticks)))
        axes.set_xlim(-0.5, len(settings) - 0.5)
    _scale(axes, "y", y[np.isfinite(y)])
    caption = "Each point is a run."
    if others:
        caption += f" The legend gives {', '.join(each.key for each in others)}."
    if along and len(keys) > 1:
        caption += f" With {along.key} varies {', '.join(each.key for each in keys if each is not along)}."
    if missing := int(np.isnan(y).sum()):
        caption += f" {missing} of the {len(runs)} combinations {'has' if missing == 1 else 'have'} no such value."
    return finished(axes, f"{value['name']} against {named}", caption)


def _named(keys: Sequence[Varied], runs: Sequence[Summary]) -> dict[str, str]:
    """Return a short name for each setting of some keys: itself, or else the first run that has it."""
    names: dict[str, str] = {}
    for run in runs:
        setting = _setting(run, keys)
        names.setdefault(setting, setting if len(setting) <= _LONGEST_NAME else f"as in run {run['run']}")
    return names


def _scale(axes: Axes, name: str, values: Any) -> None:
    """Make an axis logarithmic if its values are positive and far apart."""
    if values.min() > 0 and values.max() >= _WIDE * values.min():
        axes.set(**{f"{name}scale": "log"})
        axis = getattr(axes, f"{name}axis")
        axis.set_major_formatter("{x:g}" if values.max() < 1e5 else "{x:.0e}")
        axis.set_minor_formatter(NullFormatter())
        if values.max() < _WIDE**2 * values.min():
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))


def _tells_apart(varied: Varied, count: int, runs: Sequence[Summary]) -> bool:
    values = [run["values"][varied.key] for run in runs]
    return all(map(_is_number, values)) and len(set(values)) == count


def _setting(run: Summary, keys: Sequence[Varied]) -> str:
    return ", ".join(with_its_unit(run["values"][each.key], each.unit) for each in keys)


def with_its_unit(value: Any, unit: str) -> str:
    """Return the value of a varied key as text, with the unit if it is a number."""
    return f"{as_typed(value)} {unit}".strip() if _is_number(value) else as_typed(value)


def _label(name: str, unit: str) -> str:
    return ", ".join(filter(None, (name, unit)))


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)
