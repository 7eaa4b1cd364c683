"""In the reference, link the type that a function returns to the entry of its class."""

import re
from functools import cache
from pathlib import Path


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


def setup(app):
    app.connect(
        "autodoc-process-docstring", link_returns, priority=100
    )  # before napoleon
    return {"parallel_read_safe": True}
