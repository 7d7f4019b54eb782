"""Compare methods on arrays and files in this process, for `histeq_cli.compare`."""

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..errors import HisteqError, explain, require
from ..formats.picture import Frame, Picture
from ..image.from_array import ArrayPages
from ..methods.declaration import Method
from ..methods.spec import MethodSpec, make_spec, parse_specs
from .evaluation import Comparison, FileToCompare, compare_file, compare_picture
from .inputs.discovery import Selection, find_sources
from .request import Request


def compare_each(
    request: Request,
    images: Any,
    specs: Sequence[MethodSpec],
    keys: Sequence[str],
    first: FileToCompare,
) -> Iterator[tuple[object, Comparison]]:
    """Yield each picture's name and its comparison. Only the first is pictured for a sheet."""
    candidates, file = [request.with_spec(spec).settings for spec in specs], first
    for name, image in _named(images):
        try:
            if isinstance(image, str):
                found = compare_file(request, candidates, keys, file._replace(path=image))
            else:
                found = compare_picture(
                    _as_picture(image, request), request, candidates, keys, file
                )
            if found.errors:
                raise HisteqError(found.errors[0])
        except (HisteqError, OSError) as error:
            kind = type(error) if isinstance(error, HisteqError) else HisteqError
            raise kind(f"picture {name}: {explain(error)}") from error
        yield name, found
        file = first._replace(for_sheet=False)


def specs_of(method: str | Method) -> list[MethodSpec]:
    if isinstance(method, Method):
        return [make_spec(method, {})]
    require(isinstance(method, str), "give a method's name, or a function that has @method")
    return parse_specs([method])


def _named(images: Any) -> Iterator[tuple[object, Any]]:
    """Yield each picture's name, and its path or its array."""
    if isinstance(images, str | os.PathLike) or hasattr(images, "__array_interface__"):
        is_list = getattr(images, "ndim", 0) > 3
        images = images if is_list else [images]
    for key, image in images.items() if isinstance(images, Mapping) else enumerate(images):
        if not isinstance(image, str | os.PathLike):
            yield key, image
        elif os.path.isdir(path := os.fspath(image)):
            yield from ((each.path, each.path) for each in find_sources([path], Selection()))
        else:
            yield key if isinstance(images, Mapping) else path, path


def _as_picture(image: Any, request: Request) -> Picture:
    settings = request.settings
    pages = ArrayPages(image, None, settings.colour is not None, settings.ignore).pages
    return Picture([Frame(page.image, channel=page.channel) for page in pages])
