"""Schema of `[misalignment]`."""

from weldsim.case.schema.fields import Section


class Misalignment(Section):
    """The `[misalignment]` section."""
