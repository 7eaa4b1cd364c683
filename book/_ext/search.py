"""Give the search page each term's places, and the prose in which `find.js` looks for phrases."""

import html
import json
import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

from bs4 import BeautifulSoup
from docutils import nodes
from sphinx import addnodes
from sphinx.search.en import SearchEnglish
from terms import GLOSSARY

WORD = r"\w+(?:&\w+)?"
NOT_PROSE = ".cell_input, summary, .headerlink, .eqno, .run-it, script, style"


class Place(NamedTuple):
    word: str
    page: str
    heading: str  # empty for the top of the page


@cache
def places(srcdir):
    """Where each term, abbreviation, symbol and synonym in italics is defined, and is taught.

    It is taught where its entry's first link leads.
    """
    text = Path(srcdir, f"{GLOSSARY}.md").read_text(encoding="utf-8")
    found = []
    for heading, entry in re.findall(r"^### (.*)\n\n((?:.+\n)+)", text, re.M):
        words = heading.rstrip(")").split(" (") + re.findall(
            r"\*(.+?)\*", entry
        )
        words += map(spelt, re.findall(r"\$(\\[a-z]+)\$", entry))
        found += [Place(word, GLOSSARY, heading) for word in words]
        if link := re.search(r"\]\(\.\./([\w/-]+)\.\w+#?([^)]*)\)", entry):
            found += [Place(word, f"book/{link[1]}", link[2]) for word in words]
    return found


def spaced(term):
    """As `find.js` passes on a query, with no hyphens."""
    return " ".join(re.findall(WORD, term))


def index_terms(app, doctree):
    if GLOSSARY in app.env.found_docs:
        entries = [
            (
                "single",
                spaced(place.word),
                nodes.make_id(place.heading),
                "main",
                None,
            )
            for place in places(app.srcdir)
            if place.page == app.env.docname
        ]
        doctree += addnodes.index(entries=entries)


class English(SearchEnglish):
    """Keeps an ampersand inside a word, in the index and in a query."""

    js_splitter_code = (
        "var splitQuery = (query) => query.match(WORD) || [];"  # of find.js
    )

    def split(self, text):
        return re.findall(WORD, text)

    def stem(self, word):
        """As the page's own stemmer does, leave alone a word of two letters, such as ES."""
        return word.lower() if len(word) < 3 else super().stem(word)


def spelt(tex):
    """A formula as plain text: Greek letters as themselves, and no other TeX."""

    def letter(command):
        text = html.unescape(f"&{command[1]};")
        return text if len(text) == 1 else " "

    return re.sub(r"\\.|[{}]", "", re.sub(r"\\([a-zA-Z]+)", letter, tex))


def sections(path):
    """Each section of a built page, without the sections inside it."""
    page = BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")
    article = page.select_one("article.bd-article")
    for part in article.select(NOT_PROSE):
        part.extract()
    for formula in article.select(".math"):
        formula.string = spelt(formula.text)
    for section in [x.extract() for x in article.select("section")]:
        heading = section.find(re.compile(r"h\d")).extract()
        text = " ".join(section.text.split())
        yield {"id": section["id"], "heading": heading.text, "text": text}


def write_prose(app, error):
    if not error:
        prose = {
            page: list(sections(Path(app.outdir, f"{page}.html")))
            for page in sorted(app.env.found_docs)
        }
        script = f"const PROSE = {json.dumps(prose)};"
        Path(app.outdir, "_static/prose.js").write_text(
            script, encoding="utf-8"
        )


def add_prose(app, page, template, context, doctree):
    if page == "search":
        app.add_js_file("prose.js")


def setup(app):
    app.connect("html-page-context", add_prose)
    app.connect("build-finished", write_prose)
    app.add_search_language(English)
    app.connect("doctree-read", index_terms)
    return {"parallel_read_safe": True}
