"""All that the preview of a case shows: its items, and the faults that it is refused for."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import cycle

import numpy as np

from weldsim.case.schema.definition import Definition
from weldsim.case.seam_list import FoundSeam
from weldsim.mesh.drawing.shape import Shape
from weldsim.results.preview.crack import crack_items
from weldsim.results.preview.item import Item
from weldsim.results.preview.loads import load_items
from weldsim.results.preview.places import Places, fixture_items, measure_items
from weldsim.results.preview.shape import shape_of
from weldsim.results.preview.welds import spot_items, unlaid_items, weld_items

PARTS = "Parts"
# Pale, so that whatever is on them stands out, and with no red, which is kept for faults.
_COLOURS = ("#b9c4cf", "#8fb8de", "#9fd0b4", "#c7b5e0", "#ddd59a", "#8fd0d6", "#c9b8a6", "#a9b4e6", "#bccf92")


@dataclass(frozen=True)
class Fault:
    """One line of a refusal."""

    key: str  # or "" if it names none
    message: str  # which starts with the key


@dataclass
class Scene:
    """The items of a case, in the order of the legend."""

    items: list[Item] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    omissions: list[str] = field(default_factory=list)  # a sentence on each thing that is not drawn

    def faults_of(self, item: Item) -> list[str]:
        """Return the messages that are about an item."""
        return [each.message for each in self.faults if each.key and item.answers_for(each.key)]

    def add(self, what: str, draw: Callable[[], Iterable[Item]]) -> None:
        """Add some items, or say that they are left out."""
        try:
            self.items.extend(draw())
        except Exception as error:  # a refused case breaks what its builders rely on, and the rest must still be shown
            self.omissions.append(f"{what} cannot be drawn" + ("." if self.faults else f" ({error!r})."))


def faults_in(refusal: str, source: str) -> list[Fault]:
    """Return the lines of the refusal of the case that is called `source`."""
    messages = [line.removeprefix(f"{source}: ") for line in refusal.splitlines()]
    return [Fault(each.partition(": ")[0] if ": " in each else "", each) for each in messages]


def scene_of(case: Definition | None, found: Sequence[FoundSeam] = (), faults: Sequence[Fault] = ()) -> Scene:
    """Return what can be drawn of a case, which need not have passed its checks. With no part, it has no items."""
    scene = Scene(faults=list(faults))
    if case and case.geometry:
        scene.add("The part", lambda: _items(scene, case, found))
    return scene


def _items(scene: Scene, case: Definition, found: Sequence[FoundSeam]) -> list[Item]:
    """Add whatever is on the parts to a scene, and return the parts."""
    shape = shape_of(case)
    places = Places(case, shape)
    scene.add("The welds", lambda: weld_items(case, shape))
    scene.add("The spot welds", lambda: spot_items(case))
    scene.add("The seams that are not laid", lambda: unlaid_items(case, found, shape.size))
    scene.add("The fixtures", lambda: fixture_items(places))
    scene.add("The loads", lambda: load_items(places))
    scene.add("The measures", lambda: measure_items(places))
    scene.add("The crack", lambda: crack_items(case, shape))
    if case.inspection or case.survey:
        scene.omissions.append("The flaws of an inspection or a survey are not drawn.")
    return list(_parts(shape))


def _parts(shape: Shape) -> Iterator[Item]:
    for (name, faces), colour in zip(shape.parts.items(), cycle(_COLOURS)):
        extent = " × ".join(f"{round(each, 1):g}" for each in np.ptp(faces, axis=(0, 1)))
        yield Item(PARTS, name, f"{extent} mm", colour, body=faces)
