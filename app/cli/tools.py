"""`lengthwise tool NAME`: one command for each tool, made from what the tool declares."""

import sys
from inspect import Parameter, Signature
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from app.cli.console import say, warn
from engine import InputError, ReadOptions
from engine.inputs import load_files
from engine.stock import toml_lines
from engine.toolbox import TOOLS, Tool, read_for_tool, result_csv, use_tool

commands = typer.Typer(no_args_is_help=True, rich_markup_mode=None)


def _parameter(name: str, annotation: Any, default: Any = None) -> Parameter:
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def _add(tool: Tool) -> None:
    def command(
        example: bool, files: list[Path] | None = None, sheet: str | None = None, decimal: Any = None, **given: Any
    ) -> None:
        if tool.second_file and (second := given.pop(tool.second_file[0])):
            files = [*(files or []), second]
        if example and files:
            raise InputError("--example brings its own data. Leave it out to use your file.")
        if example:
            say(tool.example.credit)
        options = dict(tool.example.options if example else {}) | {k: v for k, v in given.items() if v is not None}
        sources = tool.example.files() if example else load_files(files or [])
        table = read_for_tool(tool, sources, options, ReadOptions(sheet=sheet, decimal=decimal)) if sources else None
        result = use_tool(tool, table, options)
        for note in (*(table.notes if table else ()), f"Assumes: {tool.assumes}", *result.notes):
            say(note)
        if result.headline:
            say(result.headline)
        warn(result.warnings)
        for label, changes in result.carries.items():
            say(f"Settings for {label}: {toml_lines(changes)}")
        sys.stdout.write(result_csv(result))

    parameters = [_parameter("example", Annotated[bool, typer.Option("--example", help="Use the example.")], False)]
    if tool.fields:
        parameters += [
            _parameter("files", Annotated[list[Path] | None, typer.Argument(metavar="FILE", help=tool.columns)]),
            _parameter("sheet", Annotated[str | None, typer.Option(help="The workbook's sheet.")]),
            _parameter("decimal", Annotated[Literal[".", ","] | None, typer.Option(help="The decimal mark.")]),
        ]
    if tool.second_file:
        name, text = tool.second_file
        parameters.append(_parameter(name, Annotated[Path | None, typer.Option(metavar="FILE", help=text)]))
    for option in tool.options:
        usual = "" if option.default is None else f"Default: {option.default}."
        if option.required:
            usual = "Required."
        flag = typer.Option(
            option.flag, help=f"{option.label}. {option.help} {usual}", metavar="|".join(option.choices) or "NUMBER"
        )
        parameters.append(_parameter(option.name, Annotated[(str if option.choices else float) | None, flag]))
    command.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    commands.command(tool.name, help=f"{tool.purpose}\n\nAssumes: {tool.assumes}", short_help=tool.purpose)(command)


for _tool in TOOLS.values():
    _add(_tool)
