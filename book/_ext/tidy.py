"""Prepare notebooks for a reader who opens one alone, in JupyterLab.

JupyterLab ignores the tags by which the site hides code, so each is repeated in its own terms.
"""

import sys

import nbformat

HIDDEN = {"hide-input", "hide-cell", "remove-input", "remove-cell", "solution"}
INSTALL = (
    "*To run this notebook, you need the package `firstpassage`. To get it, or to update it, "
    'follow the book\'s page "Installing and re-running". In a clone of the repository, '
    "`make lab` does it all. Click a folded cell to see its code.*"
)
COVER = "Worked solution"


def cover(cell):
    """A folded cell still shows the first line of its code and of its output: make both a title."""
    line = f'print("{COVER}")\n'
    if cell.source.startswith(line):
        return
    cell.source = line + cell.source
    if not cell.outputs or cell.outputs[0].get("name") != "stdout":
        cell.outputs.insert(0, nbformat.v4.new_output("stream", name="stdout"))
    cell.outputs[0].text = f"{COVER}\n{cell.outputs[0].text}"


def tidied(notebook):
    cells = [cell for cell in notebook.cells if cell.id != "install"]
    code = [cell for cell in cells if cell.cell_type == "code"]
    for cell in code:
        tags = set(cell.metadata.get("tags", ()))
        cell.metadata.pop("jupyter", None)
        if tags & HIDDEN:
            cell.metadata["jupyter"] = {"source_hidden": True}
        if "solution" in tags:
            cell.metadata["jupyter"]["outputs_hidden"] = True
            cover(cell)
        for output in cell.outputs:
            if "scrapbook" in output.get("metadata", {}):
                # The sentence has this number by now, so there is nothing to correct.
                output.data["text/html"] = "<div></div>"
    if code:
        metadata = {"tags": ["remove-cell"]}
        note = nbformat.v4.new_markdown_cell(
            INSTALL, id="install", metadata=metadata
        )
        cells.insert(cells.index(code[0]), note)
    notebook.cells = cells
    return notebook


if __name__ == "__main__":
    for path in sys.argv[1:]:
        nbformat.write(tidied(nbformat.read(path, as_version=4)), path)
