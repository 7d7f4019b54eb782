"""Declare `page` apart from its work, so that listing the methods loads no OpenCV."""

from typing import Annotated

from ....image.levels import Array
from ...declaration import LocalResult, Param
from ...own_decorators import own_local_method


@own_local_method(
    "page",
    "White paper and dark ink, for documents (local)",
    effect="Whitens paper, darkens ink",
    needs_true_black=True,
)
def page(
    plane: Array,
    valid_mask: Array | None,
    clean: Annotated[float, Param("0 keeps every trace; 1 removes show-through", 0, 1)] = 0.5,
) -> LocalResult:
    """Estimate the light on the paper, divide it out, and darken the ink but not the pictures."""
    from .cleaning import clean_page

    return clean_page(plane, valid_mask, clean)
