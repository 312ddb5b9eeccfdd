"""The growth laws of steel in air that a case may name, for da/dN in mm/cycle and K in MPa√mm (N/mm^1.5).

They are those of BS 7910 as recalled, and are unverified. "upper" is the mean plus two standard deviations.
"""

from typing import NamedTuple

from weldsim.fatigue.laws import Stages

THRESHOLD = 63.0  # ΔK_th of a weld, of R ≥ 0.5, and of any surface flaw under SHALLOW
SHALLOW = 1.0  # mm
HIGH_RATIO = 0.5  # the R from which the rates are those of a weld
HOTTEST = 100.0  # °C, up to which the laws hold


class NamedLaw(NamedTuple):
    """The constants of a named law."""

    stages: Stages
    high_stages: Stages | None = None  # from HIGH_RATIO up, for a law that is meant for a lower R


_WELD_MEAN = Stages(4.80e-18, 5.10, 5.86e-13, 2.88)
_WELD_UPPER = Stages(2.10e-17, 5.10, 1.29e-12, 2.88)

NAMED_LAWS = {
    "steel_air_weld_upper": NamedLaw(_WELD_UPPER),
    "steel_air_weld_mean": NamedLaw(_WELD_MEAN),
    "steel_air_upper": NamedLaw(Stages(4.37e-26, 8.16, 6.77e-13, 2.88), _WELD_UPPER),
    "steel_air_mean": NamedLaw(Stages(1.21e-26, 8.16, 3.98e-13, 2.88), _WELD_MEAN),
    "steel_air_simple": NamedLaw(Stages(5.21e-13, 3.0, 5.21e-13, 3.0)),  # one line, which both stages lie on
}
