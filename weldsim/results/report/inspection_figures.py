"""The report's figures of an inspection record: all its flaws on the FAD, and on the unrolled weld."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from weldsim.results.report.inspection_headlines import STATUSES
from weldsim.results.report.plots import Picture, finished, new_axes
from weldsim.results.report.statements import Summary
from weldsim.results.store.reader import Results

_LOOKS = {  # colour and marker, which differ too for a page in black and white
    "acceptable": ("#009e73", "o"),
    "provisional": ("#0072b2", "s"),
    "undecided": ("#e69f00", "D"),
    "not_acceptable": ("#d55e00", "X"),
}
_LETTER = 5.2  # points, the width of one letter of a label
_LINE = 9.5  # and the height of its line
_MARGIN = 0.008  # of the map's width, by which a group's outline stands off


def inspection_pictures(results: Results) -> Iterator[Picture]:
    """Yield the figures of the record."""
    if not (record := results.summary.get("inspection")):
        return
    if "assessment/line" in results.names:
        yield _diagram(record, results.array("assessment/line"))
    yield _map(record)


def _diagram(record: Summary, line: np.ndarray) -> Picture:
    axes = new_axes("L_r", "K_r")
    axes.plot(*line.T, color="#444444", label="FAD line")
    rows = [row for row in record["flaws"] if row.get("L_r") is not None and row.get("K_r") is not None]
    _mark(axes, rows, [(row["L_r"], row["K_r"]) for row in rows])
    caption = (
        "Each flaw as it is now, under its governing load. Its marker gives its verdict, which counts its life too."
    )
    if by_code := [(row["by_code"]["L_r"], row["by_code"]["K_r"]) for row in rows if "by_code" in row]:
        axes.plot(*zip(*by_code, strict=True), "_", color="#444444", label="by the code")
        for row, point in zip(rows, by_code, strict=True):
            axes.plot(*zip((row["L_r"], row["K_r"]), point, strict=True), ":", color="#999999", linewidth=0.8)
        caption += " A dotted line leads to the same flaw in the residual stress that a code assumes."
    axes.set(xlim=0, ylim=0)
    _label(axes, rows, [(row["L_r"], row["K_r"]) for row in rows])
    if left_out := len(record["flaws"]) - len(rows):
        caption += f" It lacks {left_out} that could not be assessed."
    return finished(axes, "Every flaw on the failure assessment diagram", caption)


def _map(record: Summary) -> Picture:
    girth = record["girth_mm"]
    thickness = record["thickness_mm"]
    scale = 360 / girth if girth else 1
    axes = new_axes(
        "Angle from the top, degrees" if girth else "x, mm", f"Over the {'bore' if girth else 'bottom'}, mm"
    )
    axes.axhspan(0, thickness, color="#f1f1f1", zorder=0)
    axes.set_axisbelow(True)
    boxes = [_box(row["as_assessed"], thickness, scale) for row in record["flaws"]]
    left = 0 if girth else min(0, *(x for x, *_ in boxes))
    right = 360 if girth else 1.08 * max(x + width for x, _, width, _ in boxes)
    for row, (x, z, width, height) in zip(record["flaws"], boxes, strict=True):
        colour = _LOOKS[row["status"]][0]
        for turn in (-360, 0, 360) if girth else (0,):
            if row["members"]:
                gap = _MARGIN * (right - left)
                corner = x + turn - gap, z - 0.02 * thickness
                axes.add_patch(Rectangle(corner, width + 2 * gap, height + 0.04 * thickness, fill=False, ls="--"))
            else:
                axes.add_patch(Rectangle((x + turn, z), width, height, facecolor=f"{colour}66", edgecolor=colour))
    singles = [row for row in record["flaws"] if not row["members"]]
    middles = [(x + width / 2, z + height / 2) for x, z, width, height in boxes[: len(singles)]]
    _mark(axes, singles, middles, 4)
    if len(singles) < len(boxes):
        axes.plot([], [], "--", color="black", linewidth=1, label="flaws that interact")
    axes.set(xlim=(left, right), ylim=(-0.06 * thickness, 1.1 * thickness))
    if girth:
        axes.set_xticks(range(0, 361, 45))
    _label(axes, singles, middles, 13)
    caption = (
        "The wall in section along the weld, not to scale. Each flaw has its sizing allowance, and is drawn whatever "
        "its y. One across the weld is seen edge on."
    )
    return finished(axes, "Map of the flaws", caption)


def _box(flaw: Summary, thickness: float, scale: float) -> tuple[float, float, float, float]:
    """Return a flaw's lower left corner, width and height on the map. `scale` takes x to the map's unit."""
    width = flaw["span_mm"] * scale if flaw["orientation"] == "along" else 0
    is_low = flaw["face"] in ("bottom", "bore")
    low = flaw["ligament_mm"] if is_low else thickness - flaw["ligament_mm"] - flaw["height_mm"]
    return flaw["x_mm"] * scale - width / 2, low, width, flaw["height_mm"]


def _mark(axes: Axes, rows: Sequence[Summary], points: Sequence[tuple[float, float]], size: float = 6) -> None:
    """Mark each row's point by its verdict."""
    for status, (colour, marker) in _LOOKS.items():
        if own := [point for row, point in zip(rows, points, strict=True) if row["status"] == status]:
            x, y = zip(*own, strict=True)
            axes.plot(x, y, linestyle="", marker=marker, markersize=size, color=colour, label=STATUSES[status].lower())


def _label(axes: Axes, rows: Sequence[Summary], points: Sequence[tuple[float, float]], nearest: float = 6) -> None:
    """Write each row's id at the nearest free place beside its point, the gravest first. One with none is left out.

    It stands at least `nearest` points off.
    """
    to_points = 72 / axes.figure.dpi
    centres = axes.transData.transform(np.reshape(points, (-1, 2))) * to_points
    frame = axes.bbox.get_points() * to_points
    taken = [(centre - 3, centre + 3) for centre in centres]
    for index in sorted(range(len(rows)), key=lambda at: -list(_LOOKS).index(rows[at]["status"])):
        text = rows[index]["id"] if len(rows[index]["id"]) <= 16 else f"{rows[index]['id'][:15]}…"
        size = np.array([_LETTER * len(text), _LINE])
        others = np.delete(centres, index, axis=0) - centres[index]
        close = others[np.abs(others).max(axis=1) < 3 * nearest]
        away = -1 if close[:, 0].sum() > 0 else 1  # from its neighbours, or it would seem to name one of them
        offsets = [
            np.array([reach if side > 0 else -reach - size[0], (rise - 0.5) * _LINE])
            for reach in (nearest, nearest + 12, nearest + 28)
            for rise in (0, 1, -1, 2, -2, 3, -3)
            for side in (away, -away)
        ]
        offsets.insert(1, np.array([-size[0] / 2, 2 * nearest]))  # overhead, before its neighbours' side
        for offset in offsets:
            low = centres[index] + offset
            is_inside = (low >= frame[0]).all() and (low + size <= frame[1]).all()
            if is_inside and not any((low < last).all() and (first < low + size).all() for first, last in taken):
                taken.append((low, low + size))
                leader = {"arrowstyle": "-", "color": "#999999", "linewidth": 0.5, "shrinkA": 0, "shrinkB": 3}
                middle = tuple(offset + size / 2)
                placed = {"textcoords": "offset points", "ha": "center", "va": "center", "arrowprops": leader}
                axes.annotate(text, points[index], middle, size=8, **placed)  # type: ignore[arg-type]
                break
