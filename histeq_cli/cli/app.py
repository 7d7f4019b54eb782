"""The Typer application and its subcommands."""

from importlib import import_module
from typing import Annotated

import typer

from .. import __version__

# Each is a function in a module of its own name.
COMMAND_EXAMPLES = {
    "enhance": "histeq enhance -r -m auto examples/ out/",
    "compare": "histeq compare examples/ --report report.html",
    "metrics": "histeq metrics examples/ out/ --metrics ambe,ssim",
    "curve": "histeq curve examples/rocket.jpg -o curve.png",
    "methods": "histeq methods qhelc",
}


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"histeq {__version__}")
        raise typer.Exit


_VERSION = typer.Option(
    "--version", callback=_show_version, is_eager=True, help="Show the version."
)


def _histeq(version: Annotated[bool, _VERSION] = False) -> None:
    """Enhance the contrast of images without washing them out."""


def make_app(first_argument: str) -> typer.Typer:
    """Typer prepares every command that it is given, so a run gets only the one that it names."""
    app = typer.Typer(
        callback=_histeq,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
        epilog="Example: histeq enhance --method bhepl examples/ out/",
    )
    for name in [first_argument] if first_argument in COMMAND_EXAMPLES else COMMAND_EXAMPLES:
        command = getattr(import_module(f".{name}", __package__), name)
        app.command(epilog=f"Example: {COMMAND_EXAMPLES[name]}")(command)
    return app
