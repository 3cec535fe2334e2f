"""Writes reference.md from the command line's parser and the public docstrings."""

import argparse
import inspect
import re
from pathlib import Path

import prophunt_hpc
from prophunt_hpc.cli.arguments import make_parser

HEAD = """\
# Reference

`docs/make_reference.py` writes this page from the program itself. [The config](config.md) has a
page of its own.
"""
_EXAMPLE = re.compile(r"\n\s*>>>.*", re.DOTALL)


def argument_row(action):
    value = action.metavar or action.dest.upper()
    value = "{" + ", ".join(action.choices) + "}" if action.choices else value
    value = "" if action.nargs == 0 else value + " ..." * (action.nargs == "+")
    name = " ".join([*action.option_strings[:1], value]).strip()
    return f"| `{name}` | {action.help} |"


def command_section(name, parser):
    actions = [each for each in parser._actions if each.dest != "help"]
    sentence = parser.description[0].upper() + parser.description[1:]
    head = [
        f"### `prophunt-hpc {name}`",
        "",
        f"{sentence}.",
        "",
        "| Argument | Meaning |",
        "|---|---|",
    ]
    return "\n".join([*head, *map(argument_row, actions)])


def described(name, thing):
    """Its name with any parameters, and its docstring without the examples."""
    if inspect.isfunction(thing):
        signature = inspect.signature(thing)
        plain = [
            each.replace(annotation=each.empty)
            for each in signature.parameters.values()
            if each.name not in ("self", "unknown")
        ]
        name += str(inspect.Signature(plain))
    text = _EXAMPLE.sub("", inspect.cleandoc(thing.__doc__ or "")).strip()
    head, _, arguments = text.partition("Args:\n")
    arguments = re.sub(r"\n {8}", " ", arguments)
    arguments = re.sub(r"(?m)^ {4}([\w, ]+): ", r"- `\1`: ", arguments)
    return f"`{name}`\n\n{head}{arguments}".strip()


def api_section(name):
    thing = getattr(prophunt_hpc, name)
    parts = [f"### `{name}`"]
    if not inspect.isclass(thing):
        return "\n\n".join([*parts, described(name, thing)])
    parts.append(described(name, thing).partition("\n\n")[2])
    for member, value in vars(thing).items():
        if not member.startswith("_") and (
            inspect.isfunction(value) or isinstance(value, property)
        ):
            parts.append(described(f".{member}", value))
    return "\n\n".join(parts)


def reference():
    [commands] = [a for a in make_parser()._actions if isinstance(a, argparse._SubParsersAction)]
    sections = [HEAD.strip(), "## Commands"]
    sections += [command_section(*each) for each in commands.choices.items()]
    sections += ["## Python", *map(api_section, prophunt_hpc.__all__)]
    return "\n\n".join(sections) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("reference.md").write_text(reference())
