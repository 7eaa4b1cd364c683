"""Link each term's first use on a page to the glossary."""

import re
from functools import cache
from pathlib import Path

from docutils import nodes

GLOSSARY = "book/reference/glossary"
EVERYDAY = "## Everyday words"  # from here on, entries are too common to link
NOT_PROSE = (
    *(nodes.reference, nodes.title, nodes.literal, nodes.math, nodes.raw),
    *(nodes.block_quote, nodes.field_list, nodes.FixedTextElement),
)


@cache
def entries(srcdir):
    """The id of each entry, by its term and by any abbreviation in brackets."""
    text = (
        Path(srcdir, f"{GLOSSARY}.md")
        .read_text(encoding="utf-8")
        .split(EVERYDAY)[0]
    )
    found = {}
    for heading in re.findall(r"^### (.*)", text, re.MULTILINE):
        for name in heading.rstrip(")").split(" ("):
            found[name] = nodes.make_id(heading)
    return found


def pattern(name):
    """A term, or its plural. An abbreviation must have its capitals."""
    words = r"[\s-]+".join(map(re.escape, name.split()))
    return rf"(?i:{words}s?)" if name[1:].islower() else f"{words}s?"


def is_prose(text):
    node = text.parent
    while node is not None and not isinstance(node, NOT_PROSE):
        node = node.parent
    return node is None and isinstance(
        text.parent, nodes.paragraph | nodes.Inline
    )


def link_terms(app, doctree, page):
    if page == GLOSSARY or GLOSSARY not in app.env.found_docs:
        return
    ids = entries(app.srcdir)
    names = sorted(
        ids, key=len, reverse=True
    )  # so that "jump rate" is not taken for "jump"
    any_term = re.compile(
        rf"(?<![\w-])(?:{'|'.join(f'({pattern(x)})' for x in names)})(?![\w-])"
    )
    address, linked = app.builder.get_relative_uri(page, GLOSSARY), set()
    for text in list(filter(is_prose, doctree.findall(nodes.Text))):
        pieces, done = [], 0
        for match in any_term.finditer(text):
            if (entry := ids[names[match.lastindex - 1]]) not in linked:
                linked.add(entry)
                target = {
                    "refuri": f"{address}#{entry}",
                    "internal": True,
                    "classes": ["term"],
                }
                pieces.append(nodes.Text(text[done : match.start()]))
                pieces.append(nodes.reference(match[0], match[0], **target))
                done = match.end()
        if pieces:
            text.parent.replace(text, [*pieces, nodes.Text(text[done:])])


def setup(app):
    app.connect("doctree-resolved", link_terms)
    return {"parallel_read_safe": True}
