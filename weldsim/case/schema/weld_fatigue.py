"""Schema of `[weld_fatigue]`."""

from weldsim.case.schema.fields import Section


class WeldFatigue(Section):
    """The `[weld_fatigue]` section."""
