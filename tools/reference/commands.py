"""The page on the commands, from what `--help` shows."""

from collections.abc import Iterator
from typing import Any

import typer

from labhx.cli import app
from labhx.library.exports import EXPORTS
from tools.reference.markdown import paragraphs, prose, table


def page() -> Iterator[str]:
    yield "# Commands"
    yield (
        "`labhx COMMAND --help` shows the same as this page, and `labhx --version` the version. Results go to standard "
        "output, and warnings and progress to standard error."
    )
    yield (
        "The exit status is 0 for success, also with flagged points, 2 for bad input, and 1 for any other failure. "
        "Set the environment variable `LABHX_DEBUG=1` to see where a failure arose."
    )
    yield from sections("labhx", typer.main.get_command(app))


def sections(name: str, command: Any) -> Iterator[str]:
    if hasattr(command, "commands"):
        for word, part in command.commands.items():
            yield from sections(f"{name} {word}", part)
        return
    needed = [spelling(parameter) for parameter in command.params if parameter.required and is_option(parameter)]
    arguments = [spelling(parameter) for parameter in command.params if not is_option(parameter)]
    yield f"## `{name}`"
    yield "    " + " ".join([name, *arguments, *needed])
    yield from paragraphs(command.help)
    yield table(("Argument", "Meaning"), [(f"`{spelling(each)}`", meaning(each)) for each in command.params])
    if name == "labhx library export":
        yield table(
            ("Form", "What you get"), [(f"`{form}`", prose(each.summary)) for form, each in EXPORTS.own.items()]
        )


def is_option(parameter: Any) -> bool:
    return parameter.param_type_name == "option"


def spelling(parameter: Any) -> str:
    """How an argument or an option is typed, such as `--out DIR`."""
    value = parameter.metavar or parameter.name.upper()
    if not is_option(parameter):
        return value if parameter.required else f"[{value.strip('[]')}]"
    names = " / ".join([*parameter.opts, *parameter.secondary_opts])
    return names if parameter.is_flag else f"{names} {value}"


def meaning(parameter: Any) -> str:
    default = parameter.default
    shown = default and default is not True and parameter.show_default
    return prose(parameter.help) + (f" The default is `{default}`." if shown else "")
