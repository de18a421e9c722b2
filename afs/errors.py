"""The errors and warnings that afs raises on purpose."""


class AfsError(Exception):
    """A problem that the user can act on. The message gives the place, the cause and the remedy."""


class InputError(AfsError, ValueError):
    """A file, argument or model that cannot be used as it stands."""


class SolverError(AfsError, RuntimeError):
    """A spectrum that the solver cannot afford, or cannot compute as exactly as was asked."""


class AfsWarning(UserWarning):
    """A scientific caveat: the result stands, but should be read with care."""
