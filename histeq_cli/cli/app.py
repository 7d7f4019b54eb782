"""The Typer application. A subcommand's module is imported only when it runs."""

import os
import sys
from collections.abc import Callable
from glob import glob
from importlib import import_module
from inspect import Parameter, Signature, get_annotations
from typing import Annotated, Any

import typer

from .. import __version__
from . import console, hints
from .options import COMMANDS


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"histeq {__version__}")
        raise typer.Exit


_VERSION = typer.Option(
    "--version", callback=_show_version, is_eager=True, help="Show the version."
)


def _histeq(version: Annotated[bool, _VERSION] = False) -> None:
    """Enhance the contrast of images without washing them out."""


def _matches(pattern: str) -> list[str]:
    """Windows leaves wildcards to the program. Typer would expand them in every option too."""
    is_wild = not os.path.exists(pattern) and ("*" in pattern or "?" in pattern)
    return (is_wild and sorted(glob(pattern.replace("[", "[[]"), recursive=True))) or [pattern]


def _command(name: str) -> Callable[..., int]:
    """A function with a parameter for each option, which is the form that Typer takes."""
    declared: Any = COMMANDS[name]

    def command(**values: object) -> int:
        options = declared()
        vars(options).update(values)
        if sys.platform == "win32" and values.get("paths"):
            options.paths = [path for each in options.paths for path in _matches(each)]
        console.begin(bool(values.get("quiet")))
        return int(import_module(f".{name}", __package__).run(options))

    parameters = {}
    for group in (*declared.__bases__, declared):
        for key, hint in get_annotations(group).items():
            if isinstance(about := hint.__metadata__[0], typer.models.OptionInfo):
                about.rich_help_panel = group.panel
            default = getattr(group, key, Parameter.empty)
            parameters[key] = Parameter(
                key, Parameter.KEYWORD_ONLY, default=default, annotation=hint
            )
    vars(command)["__signature__"] = Signature(list(parameters.values()))
    return command


def run(arguments: list[str]) -> int:
    app = typer.Typer(
        callback=_histeq,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
        epilog="Example: histeq enhance --method bhepl examples/ out/",
    )
    # Typer prepares every command that it is given, so a run gets only the one that it names.
    for name in [each for each in arguments[:1] if each in COMMANDS] or COMMANDS:
        declared: Any = COMMANDS[name]
        app.command(name, help=declared.__doc__, epilog=f"Example: {declared.example}")(
            _command(name)
        )
    try:
        return int(
            app(arguments, prog_name="histeq", standalone_mode=False, windows_expand_args=False)
            or 0
        )
    except typer.TyperException as error:
        context = getattr(error, "ctx", None)
        if message := error.format_message().rstrip("."):  # none when it has shown the help
            see_help = f"{message}; see {context.command_path if context else 'histeq'} --help"
            console.error(hints.for_typer_error(message, arguments) or see_help)
        return error.exit_code
    except SystemExit as error:
        if isinstance(error.__context__, BrokenPipeError):  # Typer takes it for a failed file
            raise error.__context__ from None
        return int(error.code or 0)
