"""The notebooks are plain Markdown, which any viewer shows. This dresses them for the site."""

import html
import re
from pathlib import Path

from docutils import nodes
from sphinx import addnodes


def anchor(heading):
    """Jupyter's name for a heading, so that one link serves both there and here."""
    return heading.replace(" ", "-")


def number_equations(app, doctree):
    """An equation's own \\tag becomes the theme's number, which fits a narrow page."""
    for equation in doctree.findall(nodes.math_block):
        if tag := re.search(r"\\tag\{(\d+)\}", equation.astext()):
            equation[:] = [nodes.Text(equation.astext().replace(tag[0], ""))]
            equation["number"], equation["ids"] = (
                int(tag[1]),
                [f"equation-{tag[1]}"],
            )


def link_equations(app, doctree, page):
    """A reference to an equation leads to the equation itself.

    In a notebook it is plain text. In the map it is a link to the equation's section, since
    Jupyter has no address for an equation.
    """
    for link in doctree.findall(nodes.reference):
        if number := re.fullmatch(r"\((\d+)\)", link.astext()):
            other_page = link["refuri"].partition("#")[0]
            link["refuri"] = f"{other_page}#equation-{number[1]}"
    for text in list(doctree.findall(nodes.Text)):
        if not isinstance(
            text.parent, nodes.paragraph | nodes.strong | nodes.emphasis
        ):
            continue
        first, *rest = re.split(r"([Ee]quation \((\d+)\))", text)
        pieces = [nodes.Text(first)]
        for words, number, after in zip(
            rest[::3], rest[1::3], rest[2::3], strict=True
        ):
            link = nodes.reference(words, words, refid=f"equation-{number}")
            pieces += [link, nodes.Text(after)]
        if rest:
            text.parent.replace(text, pieces)


def fold_solutions(app, doctree):
    """Put the code cell that follows a solution's prose into the same fold."""
    for end in list(doctree.findall(nodes.raw)):
        if end.astext().strip() == "</details>":
            cell = end.next_node(descend=False, siblings=True)
            end.parent.remove(end)
            cell.parent.insert(cell.parent.index(cell) + 1, end)


def describe_figures(app, doctree):
    """A figure's caption is also its alternative text."""
    for caption in doctree.findall(nodes.raw):
        if text := re.fullmatch(
            r'<p class="figure-caption">(.*)</p>', caption.astext()
        ):
            before = caption.parent
            while not before.next_node(nodes.image):
                before = before.previous_sibling() or before.parent
            before.next_node(nodes.image)["alt"] = html.unescape(text[1])


def say_how_to_run(app, doctree):
    is_notebook = Path(app.env.doc2path(app.env.docname)).suffix == ".ipynb"
    if (
        is_notebook
        and (install := "book/reference/install") in app.env.found_docs
    ):
        words = nodes.inline(text="install the package")
        link = addnodes.pending_xref(
            "",
            words,
            refdomain="std",
            reftype="doc",
            reftarget=f"/{install}",
            refexplicit=True,
        )
        note = nodes.paragraph(
            text="To run this page, download it as a notebook from the top bar, "
        )
        note += [
            link,
            nodes.Text(", and open it in JupyterLab from any folder."),
        ]
        doctree.next_node(nodes.section).append(
            nodes.container("", note, classes=["run-it"])
        )


def setup(app):
    for step in (
        number_equations,
        fold_solutions,
        describe_figures,
        say_how_to_run,
    ):
        app.connect("doctree-read", step)
    app.connect("doctree-resolved", link_equations)
    return {"parallel_read_safe": True}
