"""Dress docstrings for the reference: linked types, short signatures and whole examples."""

import inspect
import re
from functools import cache
from pathlib import Path

from sphinx.util.inspect import stringify_signature

IMPORTS = {
    "np": "import numpy as np",
    "pd": "import pandas as pd",
    "fp": "import firstpassage as fp",
    "nb": "from firstpassage import notebook as nb",
    "style": "from firstpassage import style",
}
# In characters. A longer default is data, which the docstring describes.
LONGEST_DEFAULT = 25


@cache
def classes(srcdir):
    """The full name of each class on the reference page, by its short name."""
    page = Path(srcdir, "book/reference/api.md").read_text(encoding="utf-8")
    found, module = {}, ""
    for directive, name in re.findall(
        r"^\.\. (currentmodule|autoclass):: ([\w.]+)", page, re.M
    ):
        if directive == "currentmodule":
            module = name
        else:
            found[name.split(".")[-1]] = (
                name if "." in name else f"{module}.{name}"
            )
    return found


def link_returns(app, what, name, obj, options, lines):
    if "Returns" in lines:
        at = lines.index("Returns") + 2
        *container, kind = lines[at].split()
        if target := classes(app.srcdir).get(kind):
            lines[at] = " ".join([*container, f":class:`~{target}`"])


def add_imports(app, what, name, obj, options, lines):
    code = [line for line in lines if line.startswith((">>> ", "... "))]
    used = re.findall(r"(?<![\w.])(\w+)\.", " ".join(code))
    if code:
        at = lines.index(code[0])
        lines[at:at] = [
            f">>> {line}" for x, line in IMPORTS.items() if x in used
        ]


def shorten_signature(app, what, name, obj, options, signature, returns):
    """A class shows neither its default data nor its private fields."""
    if what != "class" or signature in (None, "()"):
        return None
    public = []
    for field in inspect.signature(obj).parameters.values():
        if (
            field.default is not field.empty
            and len(repr(field.default)) > LONGEST_DEFAULT
        ):
            field = field.replace(default=...)
        if not field.name.startswith("_"):
            public.append(field)
    text = stringify_signature(inspect.Signature(public), show_annotation=False)
    return text.replace("Ellipsis", "..."), returns


def setup(app):
    for step in link_returns, add_imports:  # before napoleon
        app.connect("autodoc-process-docstring", step, priority=100)
    app.connect("autodoc-process-signature", shorten_signature)
    return {"parallel_read_safe": True}
