"""Let search put a term's chapter and its glossary entry first, and find names such as S&P."""

import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

from docutils import nodes
from sphinx import addnodes
from sphinx.search.en import SearchEnglish
from terms import GLOSSARY

WORD = r"\w+(?:&\w+)?"


class Place(NamedTuple):
    word: str
    page: str
    heading: str  # empty for the top of the page


@cache
def places(srcdir):
    """Where each term, abbreviation and synonym in italics is defined, and where it is taught.

    It is taught where its entry's first link leads.
    """
    text = Path(srcdir, f"{GLOSSARY}.md").read_text(encoding="utf-8")
    found = []
    for heading, entry in re.findall(r"^### (.*)\n\n((?:.+\n)+)", text, re.M):
        words = heading.rstrip(")").split(" (") + re.findall(
            r"\*(.+?)\*", entry
        )
        found += [Place(word, GLOSSARY, heading) for word in words]
        if link := re.search(r"\]\(\.\./([\w/-]+)\.\w+#?([^)]*)\)", entry):
            found += [Place(word, f"book/{link[1]}", link[2]) for word in words]
    return found


def index_terms(app, doctree):
    if GLOSSARY in app.env.found_docs:
        entries = [
            ("single", place.word, nodes.make_id(place.heading), "main", None)
            for place in places(app.srcdir)
            if place.page == app.env.docname
        ]
        doctree += addnodes.index(entries=entries)


class English(SearchEnglish):
    """Keeps an ampersand inside a word, in the index and in a query."""

    js_splitter_code = (
        f"var splitQuery = (query) => query.match(/{WORD}/g) || [];"
    )

    def split(self, text):
        return re.findall(WORD, text)

    def stem(self, word):
        """As the page's own stemmer does, leave alone a word of two letters, such as ES."""
        return word.lower() if len(word) < 3 else super().stem(word)


def setup(app):
    app.add_search_language(English)
    app.connect("doctree-read", index_terms)
    return {"parallel_read_safe": True}
