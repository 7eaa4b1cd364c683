"""Copy the front page's saved figure to the file that the README shows."""

import base64
from pathlib import Path

import nbformat

BOOK = Path(__file__).parents[1]
PICTURE = BOOK / "_static/headline.png"


def front_page_figure():
    cells = nbformat.read(BOOK / "paper/scorecard.ipynb", as_version=4).cells
    data = (
        out.get("data", {}) for cell in cells for out in cell.get("outputs", [])
    )
    return base64.b64decode(
        next(x["image/png"] for x in data if "image/png" in x)
    )


if __name__ == "__main__":
    PICTURE.write_bytes(front_page_figure())
