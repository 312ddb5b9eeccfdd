"""Inspection records that the tests share."""

import weldsim
from weldsim.case.build.inspection import record_of

PLATE = {"kind": "plate", "size": [1000, 1000, 20]}
PIPE = {"kind": "pipe", "diameter": 400, "thickness": 20, "length": 1000}
EXACT = {"height": 0, "length": 0}
GROWTH = {
    "load": {"stress": 80, "ratio": 0.1},
    "growth": {"law": {"kind": "two_stage", "name": "steel_air_simple"}, "until_a": 12},
}


def surface(name, x, height=3, length=20, face="top", **keys):
    return {"id": name, "type": "surface", "face": face, "x": x, "y": 0, "height": height, "length": length} | keys


def embedded(name, x, ligament, height=4, length=20, face="top", **keys):
    return surface(name, x, height, length, face, type="embedded", ligament=ligament) | keys


def inspected(flaws, geometry=PLATE, allowance=EXACT, sections=None, **keys):
    case = {
        "format": 1,
        "geometry": geometry,
        "material": {"youngs_modulus": 207e3, "poisson_ratio": 0.3, "yield_strength": 400, "tensile_strength": 520},
        "inspection": {"flaws": flaws} | ({"allowance": allowance} if allowance else {}) | keys,
        "residual": {"condition": "none"},
        "assessment": {"toughness": 60, "design_load": {"stress": 200}},
    }
    return case | (sections or {})


def record(*arguments, **keys):
    return record_of(weldsim.load_case(inspected(*arguments, **keys))._definition)
