"""These are the ways in which a file itself can be at fault."""

from ..errors import HisteqError


class DamagedError(HisteqError):
    """The file breaks its format's rules, or ends early."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"damaged or truncated: {cause}")


class TooLargeError(HisteqError):
    """A header claims more pixels than the user allows."""

    claimed = 0
