"""Every toe and root of a joint with its stresses, put together from the solves."""

import numpy as np

from weldsim.core.checkpointing import State
from weldsim.fatigue.seams.places import ThroatLoad, WallStresses, WeldPlace
from weldsim.fracture.uncracked.study import WeldFatigueStudy

_CARRYING = 0.05  # of the highest nominal stress in a plate; the throat stress from which a fillet carries load


def weld_places(study: WeldFatigueStudy, sharp: State, rounded: State | None) -> list[WeldPlace]:
    """Return the toes and then the tips of the lands, from what `solve_sharp` and `solve_rounded` gave."""
    walls = [each and WallStresses(**each) for each in sharp["walls"]]
    loads = [ThroatLoad(**each) for each in sharp["throats"]]
    highest = max((np.abs(wall.nominal_membrane + wall.nominal_bending).max() for wall in walls if wall), default=0)
    carrying = [bool(load.stress.max() > _CARRYING * highest) for load in loads]
    carrying_toes = np.reshape([each.toes for each, does in zip(study.throats, carrying, strict=True) if does], (-1, 2))
    notches = rounded["notches"] if rounded else [None] * (len(walls) + len(loads))
    places = []
    for index, (toe, wall) in enumerate(zip(study.toes, walls, strict=True)):
        carries = bool((np.linalg.norm(carrying_toes - toe.mouth, axis=1) < 100 * study.solid.tolerance).any())
        notch = notches[index]
        factor = 0.0
        if rounded and wall and not toe.is_notch:  # a flush toe has the stress of the plate
            notch = wall.structural
            factor = 1.0
        elif rounded and wall and notch is not None and rounded["bending"]:
            factor = _bending_factor(study, index, wall, rounded)
        places.append(WeldPlace(toe.kind, toe.mouth, carries, wall, None, notch, factor))
    for throat, load, carries, notch in zip(study.throats, loads, carrying, notches[len(walls) :], strict=True):
        places.append(WeldPlace("land", throat.cut[0], carries, None, load, notch))
    return places


def _bending_factor(study: WeldFatigueStudy, index: int, wall: WallStresses, rounded: State) -> float:
    """Return the notch factor of a toe under a bending of its wall.

    Only the main plate has been bent. A web's toe takes the highest factor there, or its own under the load if more.
    """
    if abs(study.toes[index].inward[1]) > 0.5:
        return rounded["bending"][index]
    stress = np.maximum(wall.structural, np.abs(wall.membrane))[study.governing].max()
    own = rounded["notches"][index][study.governing].max() / stress if stress else 0.0
    return max(float(own), *(each or 0 for each in rounded["bending"][: len(study.toes)]))
