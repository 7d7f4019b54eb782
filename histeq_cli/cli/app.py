"""The Typer application and its subcommands."""

from typing import Annotated

import typer

from .. import __version__
from .compare import compare
from .curve import curve
from .enhance import enhance
from .methods import methods
from .metrics import metrics

app = typer.Typer(
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Example: histeq enhance --method bhepl examples/ out/",
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"histeq {__version__}")
        raise typer.Exit


@app.callback()
def histeq(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Enhance the contrast of images without washing them out."""


for command, example in (
    (enhance, "histeq enhance -r -m auto examples/ out/"),
    (compare, "histeq compare examples/ --report out/report.html"),
    (metrics, "histeq metrics examples/ out/ --metrics ambe,ssim"),
    (curve, "histeq curve examples/rocket.jpg -o out/curve.png"),
    (methods, "histeq methods qhelc"),
):
    app.command(epilog=f"Example: {example}")(command)
