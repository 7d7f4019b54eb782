"""Build and run the Typer application. A subcommand is imported only to be run."""

import os
import sys
from collections.abc import Callable, Iterable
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


# Typer takes the program's own options and its help text from this function.
def _histeq(version: Annotated[bool, _VERSION] = False) -> None:
    """Enhance the contrast of images without washing them out."""


def run(arguments: list[str]) -> int:
    """Run the command line, and return the exit code."""
    # Typer prepares every command that it is given, so a run gets only the one that it names.
    if arguments and arguments[0] in COMMANDS:
        app = _build_app([arguments[0]])
    else:
        app = _build_app(COMMANDS)

    try:
        code = app(arguments, prog_name="histeq", standalone_mode=False, windows_expand_args=False)
        return int(code or 0)
    except typer.TyperException as error:
        _report_usage_error(error, arguments)
        return error.exit_code
    except SystemExit as error:
        if isinstance(error.__context__, BrokenPipeError):  # Typer takes it for a failed file
            raise error.__context__ from None
        return int(error.code or 0)


def _build_app(command_names: Iterable[str]) -> typer.Typer:
    """Return the application with these subcommands."""
    app = typer.Typer(
        callback=_histeq,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
        epilog="Example: histeq enhance --method bhepl examples/ out/",
    )
    for name in command_names:
        options_class: Any = COMMANDS[name]
        epilog = f"Example: {options_class.example}"
        register = app.command(name, help=options_class.__doc__, epilog=epilog)
        register(_command_function(name, options_class))
    return app


def _command_function(name: str, options_class: Any) -> Callable[..., int]:
    """Return a subcommand in the form that Typer takes: a function with a parameter per option."""

    def command(**values: object) -> int:
        options = options_class()
        vars(options).update(values)
        # Windows leaves wildcards to the program. Typer would expand them in every option too.
        if sys.platform == "win32" and values.get("paths"):
            options.paths = [path for typed in options.paths for path in _expand_wildcards(typed)]

        as_document = values.get("format") not in (None, "table")
        console.reserve_stdout(bool(values.get("quiet")), as_document)
        module = import_module(f".{name}", __package__)
        return int(module.run(options))

    vars(command)["__signature__"] = _signature_of(options_class)
    return command


def _signature_of(options_class: Any) -> Signature:
    """Return a signature with a parameter for each option of the class and of its base classes.

    Each of those classes is a group of options, which gets a panel of its own in the help.
    """
    parameters = {}
    for group in (*options_class.__bases__, options_class):
        for name, annotation in get_annotations(group).items():
            typer_info = annotation.__metadata__[0]
            if isinstance(typer_info, typer.models.OptionInfo):
                typer_info.rich_help_panel = group.panel
            default = getattr(group, name, Parameter.empty)
            parameters[name] = Parameter(
                name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation
            )
    return Signature(list(parameters.values()))


def _expand_wildcards(pattern: str) -> list[str]:
    """Return the paths that match a pattern, or the pattern itself if none does."""
    has_wildcard = "*" in pattern or "?" in pattern
    if not has_wildcard or os.path.exists(pattern):
        return [pattern]
    from glob import glob

    with_literal_brackets = pattern.replace("[", "[[]")
    return sorted(glob(with_literal_brackets, recursive=True)) or [pattern]


def _report_usage_error(error: typer.TyperException, arguments: list[str]) -> None:
    """Print Typer's complaint on one line, or a hint in its place if the mistake is a known one."""
    message = error.format_message().rstrip(".")
    if not message:  # Typer has shown the help instead
        return
    context = getattr(error, "ctx", None)
    command = context.command_path if context else "histeq"
    hint = hints.for_typer_error(message, arguments)
    console.error(hint or f"{message}; see {command} --help")
