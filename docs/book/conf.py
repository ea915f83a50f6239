"""Sphinx's settings. `dcckp book` puts the chapters and the manual beside this file, and builds."""

import sys
from pathlib import Path

from sphinx.application import Sphinx

import dcckp

sys.path.insert(0, str(Path(__file__).parent))  # for lookup.py

project = "dcckp"
release = dcckp.__version__
author = "the dcckp developers"

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "lookup",
]

mathjax_path = "mathjax/tex-chtml.js"  # in _static, and not on the web
mathjax3_config = {"options": {"enableMenu": False}}  # which offers parts that we leave out

nb_execution_mode = "off"
nb_merge_streams = True
nb_render_markdown_format = "myst"  # which has tables
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

default_role = "code"  # as docstrings write `name`
autodoc_typehints = "none"  # the docstrings have the types, in a user's words
autodoc_member_order = "bysource"
napoleon_google_docstring = False
napoleon_use_param = False  # these two keep names together that share a description
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "sphinx_book_theme"
html_title = "dcckp"
html_static_path = ["_static"]
html_css_files = ["dcckp-book.css"]
html_js_files = ["dcckp-book.js", "dcckp-search.js"]
html_show_search_summary = False  # which a page that is opened from the disk may not fetch
html_use_index = False  # the search and the glossary do its job
html_domain_indices = False
html_copy_source = False
html_show_copyright = False
html_theme_options = {
    "use_download_button": False,
    "use_fullscreen_button": False,
    "back_to_top_button": False,  # it would cover a figure's caption on a phone
    "home_page_in_toc": True,
    "footer_content_items": [],
    "navbar_persistent": [],  # the sidebar has the search already
}
html_context = {"default_mode": "light"}  # the figures have a white ground


def _load_plotly(app: Sphinx, page: str, template: str, context: dict, tree: object) -> None:
    if "plotly-graph-div" in context.get("body", ""):  # it is too large to load on every page
        app.add_js_file("plotly.min.js")


def setup(app: Sphinx) -> None:
    app.connect("html-page-context", _load_plotly)
