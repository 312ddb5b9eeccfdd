"""Schema of `[inspection]`."""

from weldsim.case.schema.fields import Section


class Inspection(Section):
    """The `[inspection]` section."""
