"""A Sphinx extension for looking things up: definitions for the search, links for the reference."""

import re
import unicodedata
from collections.abc import Iterable

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

_GREEK = {unicodedata.name(one).split()[-1].lower(): one for one in "αβγδεζηθκμνξπρστφχψω"}
_CALL = re.compile(r"@?([\w.]+)(\(.*\))?")


def _definition(terms: Iterable[str], anchor: str) -> addnodes.index:
    """Entries of the index, which the search puts before all other results."""
    return addnodes.index(entries=[("single", term, anchor, "main", None) for term in terms])


def _index_glossary(page: nodes.document) -> None:
    """A row defines what its first cell lists, and a Greek letter if it names one."""
    for body in page.findall(nodes.tbody):
        for row in body.findall(nodes.row):
            terms = re.findall(r"[^,()\s][^,()]*(?<!\s)", row[0].astext())
            terms += [_GREEK[term] for term in terms if term in _GREEK]
            row["names"].append(f"term {terms[0]}")
            page += _definition(terms, page.set_id(row))


def _index_names(page: nodes.document) -> None:
    """A section such as "Chernoff's bound" is the definition for that name."""
    for section in page.findall(nodes.section):
        if names := re.findall(r"([A-Z]\w+)['’]s\b", section[0].astext()):
            page += _definition(names, section["ids"][0])


def _link_functions(page: nodes.document) -> None:
    """Sphinx leaves code as it is if the page of functions has no entry for it."""
    for code in list(page.findall(nodes.literal)):
        if call := _CALL.fullmatch(code.astext()):
            target = f"dcckp.{call[1]}"
            link = addnodes.pending_xref(refdomain="py", reftype="obj", reftarget=target)
            code.replace_self(link)
            link += code


def _extend(app: Sphinx, page: nodes.document) -> None:
    if app.env.docname == "docs/glossary":
        _index_glossary(page)
    elif app.env.docname == "docs/reference":
        _link_functions(page)
    else:
        _index_names(page)


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", _extend)
