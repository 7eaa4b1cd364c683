"""Describe the public interface. Run as a script, this writes the record that the tests hold."""

import ast
import contextlib
import dataclasses
import inspect
import io
import json
import re
from pathlib import Path
from pydoc import locate

import firstpassage as fp
from firstpassage import cli

ROOT = Path(fp.__file__).parents[2]
UNRECORDED = "..."  # in place of a default that is too large to write down
RECORD = Path(__file__).parent / "data/interface.json"


def arguments(found):
    """A callable's public arguments, as the source of a lambda's; None for anything else."""
    if not callable(found) or (inspect.isclass(found) and issubclass(found, Warning)):
        return None
    public = []
    for argument in inspect.signature(found).parameters.values():
        if argument.default is not argument.empty and not is_short_literal(argument.default):
            argument = argument.replace(default=UNRECORDED)
        if not argument.name.startswith("_"):
            public.append(argument.replace(annotation=argument.empty))
    return str(inspect.Signature(public))


def is_short_literal(value):
    with contextlib.suppress(ValueError, SyntaxError):
        return len(repr(value)) < 40 and ast.literal_eval(repr(value)) == value
    return False


def members(kind):
    """The names of a class's public fields, properties and methods."""
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    return sorted(x for x in {*dir(kind), *(field.name for field in fields)} if x[0] != "_")


def in_the_reference():
    """The name, below `firstpassage`, of each entry of the reference; and the result types."""
    page = (ROOT / "book/reference/api.md").read_text(encoding="utf-8")
    names, results, module = [*fp.__all__, *(f"paper.{x}" for x in fp.paper.__all__)], [], ""
    for directive, name in re.findall(r"^\.\. (\w+):: (?:firstpassage\.)?([\w.]+)", page, re.M):
        if directive == "currentmodule":
            module = name
        elif directive == "automodule":
            names += [f"{name}.{x}" for x in locate(f"firstpassage.{name}").__all__]
        elif module not in ("", "None"):
            results.append(locate(f"firstpassage.{module}.{name}"))
        else:
            names.append(name)
    return names, results


def usage(command):
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        cli.main([*command.split(), "--help"])
    return text.getvalue()


def flags():
    """Of the program itself, under the empty name, and of each of its commands."""
    commands = ["", *re.findall(r"^    (\w+)", usage("").partition("COMMAND\n")[2], re.M)]
    return {x: sorted(set(re.findall(r"(?:^  |, )(--[\w-]+)", usage(x), re.M))) for x in commands}


def interface():
    names, results = in_the_reference()
    for name in list(names):
        found = locate(f"firstpassage.{name}")
        if inspect.isclass(found) and not issubclass(found, Warning):
            names += [f"{name}.{x}" for x in members(found) if getattr(found, x, None) is not None]

    def described(names):
        return {name: arguments(locate(f"firstpassage.{name}")) for name in sorted(set(names))}

    def of_a_result(kind):
        methods = {name: arguments(getattr(kind, name, None)) for name in members(kind)}
        return {name: x and re.sub(r"^\(self(, )?", "(", x) for name, x in methods.items()}

    return {
        "calls": described(names),
        "objects": {kind.__name__: of_a_result(kind) for kind in results},
        "flags": flags(),
    }


if __name__ == "__main__":
    RECORD.write_text(json.dumps(interface(), indent=1) + "\n", encoding="utf-8")
