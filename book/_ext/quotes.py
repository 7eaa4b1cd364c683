"""Keep the numbers in a notebook's sentences equal to those that it computes.

A sentence holds a number as <span data-quote="name">0.95</span>, which any
viewer shows as plain text, and a cell computes it with `notebook.quote`. Run on
executed notebooks, this script writes the computed values into the sentences.
"""

import ast
import html
import re
import sys

import nbformat

QUOTE = re.compile(r'<span data-quote="(\w+)">[^<]*</span>')


def computed(notebook):
    """The text of each value that the notebook's cells quote, by name."""
    values = {}
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if "scrapbook" in output.get("metadata", {}):
                name = output.metadata.scrapbook.name
                if name in values:
                    raise ValueError(f"two cells quote {name!r}")
                values[name] = ast.literal_eval(output.data["text/plain"])
    return values


def filled(text, values):
    """A Markdown cell's text, with the computed values in their places."""

    def span(match):
        name = match[1]
        if name not in values:
            raise ValueError(f"a sentence uses {name!r}, which no cell quotes")
        return f'<span data-quote="{name}">{html.escape(values[name])}</span>'

    return QUOTE.sub(span, text)


def rewrite(path):
    notebook = nbformat.read(path, as_version=4)
    values = computed(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = filled(cell.source, values)
    nbformat.write(notebook, path)


if __name__ == "__main__":
    for path in sys.argv[1:]:
        rewrite(path)
