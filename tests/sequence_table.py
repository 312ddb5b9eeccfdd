"""Every order and direction of the four fillets of a short cruciform joint, solved by the transient.

The free joint is its own mirror image in three planes, so 48 runs give all 384 sequences.
"""

from itertools import permutations, product

import weldsim

LENGTH = 30
THICKNESS = 5
MIRRORS = list(product((0, 1), repeat=3))  # whether in x, in y and in z
CASE = {
    "format": 1,
    "geometry": {"kind": "cruciform", "size": [LENGTH, 60, THICKNESS], "web_thickness": 5, "web_height": 15, "leg": 4},
    "material": {"library": "S355"},
    "environment": {"temperature": 20, "convection": 10, "emissivity": 0.6},
    "steps": [{"kind": "weld", "beads": "all", "interpass_time": 10, "speed": 8, "heat_input": 550}, {"kind": "cool"}],
    "probes": {
        f"p{x}{y}{z}": [LENGTH - 8 if x else 8, -9 if y else 9, 0 if z else THICKNESS] for x, y, z in MIRRORS
    },  # beside each toe, a quarter of the way from each end
    "mesh": {"refinement": 0.25},
    "time": {"refinement": 0.25},
}


def solved(order, reverse):
    """Return the summary of a sequence: the beads from 0 in their order, and whether each bead is reversed."""
    rows = [{"bead": bead + 1, "reverse": bool(reverse[bead])} for bead in order]
    weld = {key: value for key, value in CASE["steps"][0].items() if key != "beads"} | {"passes": rows}
    return weldsim.solve(CASE | {"steps": [weld, {"kind": "cool"}]}).summary


def tabulated(solve=solved):
    """Return, for each (order, reverse), the values that a search might minimise, by their names."""
    table = {}
    for rest, ways in product(permutations((1, 2, 3)), product((0, 1), repeat=3)):
        order = (0, *rest)
        reverse = (0, *ways)
        summary = solve(order, reverse)
        for x, y, z in MIRRORS:
            swap = y + 2 * z  # the mirror in y exchanges beads 0 and 1, and that in z beads 0 and 2
            image = tuple(bead ^ swap for bead in order), tuple(reverse[bead ^ swap] ^ x for bead in range(4))
            table[image] = {
                "transverse shrinkage": summary["residual"]["transverse_shrinkage_mm"],
                "distortion out of plane": summary["residual"]["out_of_plane_mm"],
                "von Mises stress beside one toe": summary["steps"]["cool"]["probes"][f"p{x}{y}{z}"]["von_mises_MPa"],
            }
    return table
