"""The page of commands, from the same declarations as ``--help``."""

from dataclasses import dataclass
from typing import Any

import typer.main

from docgen.markdown import render
from hotelrm.cli.app import build_app


@dataclass(frozen=True)
class Command:
    """What the page says of one command."""

    usage: str
    help: str
    rows: list[tuple[str, str, str]]


def declared() -> dict[str, Any]:
    """Typer's own objects for the commands, by name."""
    group: Any = typer.main.get_command(build_app())
    return dict(group.commands)


def commands_page() -> str:
    """The text of docs/reference/commands.md."""
    left = {name: _command(name, command) for name, command in declared().items()}
    text = render("commands.md.j2", commands=dict(left), take=left.pop)
    if left:
        raise ValueError(f"docgen/commands.md.j2 has no place for {', '.join(left)}")
    return text


def _command(name: str, command: Any) -> Command:
    params = sorted(command.params, key=lambda param: not _is_argument(param))
    usage = [
        _written(param) if param.required else f"[{_written(param)}]"
        for param in params
        if param.required or _is_argument(param)
    ]
    rows = [(f"`{_written(param)}`", param.help, _default(param)) for param in params]
    return Command(" ".join(["hotelrm", name, *usage, "[OPTIONS]"]), command.help, rows)


def _is_argument(param: Any) -> bool:
    return bool(param.param_type_name == "argument")


def _written(param: Any) -> str:
    if _is_argument(param):
        return str(param.metavar or param.name).strip("[]").upper() + (
            "..." if param.nargs < 0 else ""
        )
    if param.is_flag:
        return " / ".join([*param.opts, *param.secondary_opts])
    choices = param.type_descriptor.choices
    is_number = param.type_descriptor.annotation in (int, float, list[float])
    unnamed = "/".join(choices) if choices else "N" if is_number else param.name.upper()
    return f"{param.opts[0]} {param.metavar or unnamed}"


def _default(param: Any) -> str:
    if param.required:
        return "required"
    if isinstance(param.show_default, str):
        return str(param.show_default)
    if param.secondary_opts and param.default is not None:
        return f"`{(param.opts if param.default else param.secondary_opts)[0]}`"
    return "" if param.default is None or param.default is False else f"`{param.default}`"
