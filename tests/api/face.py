"""The public face as data. `python face.py` prints it for whichever tcon is on the path.

faces/VERSION.json is that of each release, and is never edited.
"""

import argparse
import dataclasses
import inspect
import json

import tcon
from tcon import cli

MADE_BY_TCON = ("Rules", "MinedRules", "Segmentation", "SleepScore")
"""Their constructors take private objects."""


def callables():
    """Each public function, class and method, by name."""
    for name in tcon.__all__:
        found = getattr(tcon, name)
        if name not in MADE_BY_TCON:
            yield name, found
        for key in members(found):
            if inspect.isfunction(method := getattr(found, key, None)):
                yield f"{name}.{key}", method


def members(kind):
    """A class's public methods and attributes, but not those that it has from other packages."""
    own = [base for base in getattr(kind, "__mro__", ()) if base.__module__.startswith("tcon")]
    names = {key for base in own for key, value in vars(base).items() if not _is_foreign(value)}
    names |= {field.name for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    return sorted(name for name in names if not name.startswith("_"))


def _is_foreign(value):
    return type(value).__module__.startswith("sklearn")


def parameters(function):
    """Each as `name` or `name=default`; one that can be given by position has that in front."""
    found = []
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        positional = each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD)
        found.append(f"{place}:" * positional + str(each.replace(annotation=each.empty)))
    return found


def arguments(parser, words):
    """A line for each flag, each of its choices, and each positional argument, of a command and those below it."""
    for place, action in enumerate(sorted(parser._actions, key=lambda each: bool(each.option_strings))):
        if isinstance(action, argparse._SubParsersAction):
            for name, below in action.choices.items():
                yield from arguments(below, f"{words} {name}")
            continue
        takes = (
            f"nargs={action.nargs} type={getattr(action.type, '__name__', None)} default={action.default!r}"
        )
        for spelling in action.option_strings or [f"#{place + 1}"]:
            yield (
                f"{words} {spelling} {type(action).__name__.strip('_')} {takes}"
                + " REQUIRED" * action.required
            )
            yield from (f"{words} {spelling} {choice}" for choice in action.choices or ())


def face():
    commands = []
    for name in cli.COMMANDS:
        (choosing,) = (a for a in cli._parser(name)._actions if isinstance(a, argparse._SubParsersAction))
        commands += [line for line in arguments(choosing.choices[name], name) if " HelpAction" not in line]
    classes = [kind for name in tcon.__all__ if inspect.isclass(kind := getattr(tcon, name))]
    return {
        "names": [*tcon.__all__, *(f"{kind.__name__}.{key}" for kind in classes for key in members(kind))],
        "bases": [
            f"{k.__name__} < {b.__name__}"
            for k in classes
            for b in (*classes, UserWarning)
            if issubclass(k, b)
        ],
        "parameters": [
            f"{name} {each}"
            for name, found in callables()
            if name != "TconWarning"
            for each in parameters(found)
        ],
        "commands": commands,
    }


if __name__ == "__main__":
    print(json.dumps(face(), indent=0))
