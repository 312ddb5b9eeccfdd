"""The two ways in which a run ends early."""


class CaseError(ValueError):
    """The input is refused. The message names the file, the key and the fix."""


class SolveError(RuntimeError):
    """A solve failed. It is raised on every rank together."""
