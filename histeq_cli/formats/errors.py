"""Define the ways in which a file itself can be at fault."""

from ..errors import HisteqError


class DamagedError(HisteqError):
    """A file that breaks its format's rules, or ends early."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"damaged or truncated: {cause}")
