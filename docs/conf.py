"""The Sphinx site. Its source is the whole project, so that links work as on GitHub."""

import base64
import html
import sys
from pathlib import Path
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

sys.path.insert(0, str(Path(__file__).parent.parent))

import qtsvd
from docs import examples

project = "qtsvd"
author = "The qtsvd developers"
release = qtsvd.__version__

root_doc = "docs/index"
include_patterns = ["*.md", "circuits/README.md", "docs/**", "notebooks/*.ipynb"]
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_merge_streams = True
nb_execution_mode = "off"  # the tests run the notebooks, and `make notebooks` stores their outputs

default_role = "py:obj"
add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # NumPy's ArrayLike alone would fill a paragraph
napoleon_use_ivar = True
python_maximum_signature_line_length = 90

html_theme = "furo"
html_title = "qtsvd"
html_show_copyright = False
html_extra_path = ["site"]
html_static_path = ["style.css"]
html_css_files = ["style.css"]
html_math_renderer = "mathml"  # which browsers draw themselves, with no script and no network

_log = logging.getLogger(__name__)


def _keep_first_sentence(app: Sphinx, what: str, *details: Any) -> None:
    """Napoleon takes what stands before a colon in an attribute's first line for its type."""
    lines = details[-1]
    if what in ("attribute", "data", "property") and lines:
        lines[:0] = ["\\ ", ""]  # an empty first paragraph, which has no colon


def _drop_aliases(app: Sphinx, tree: nodes.document) -> None:
    """An option's docstring names its choices, and its expanded type only clutters the page."""
    for paragraph in list(tree.findall(nodes.paragraph)):
        if paragraph.astext().startswith("alias of "):
            paragraph.parent.remove(paragraph)


def _show_outputs(app: Sphinx, tree: nodes.document) -> None:
    """Run a page's examples, and put what each prints and draws under it."""
    page = Path(app.env.doc2path(app.env.docname))
    if page.suffix != ".md":
        return
    try:
        outputs = examples.run_page(page)
    except examples.ExampleError as error:
        _log.error("%s", error, location=app.env.docname)
        app.statuscode = 1
        return
    blocks = {block.line: block for block in tree.findall(nodes.literal_block)}
    for line, (text, figures) in outputs.items():
        shown: list[nodes.Node] = [_image(figure) for figure in figures]
        if text:
            shown.insert(0, nodes.literal_block(text, text, language="text", classes=["printed"]))
        parent = blocks[line].parent
        parent.insert(parent.index(blocks[line]) + 1, shown)


def _image(png: bytes) -> nodes.Node:
    uri = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    image = nodes.image(uri=uri, alt="The figure that the example above makes")
    return nodes.paragraph("", "", image, classes=["drawn"])


def _write_math(writer: HTML5Translator, node: nodes.Element) -> None:
    alone = isinstance(node, nodes.math_block)
    mathml = convert(node.astext(), display="block" if alone else "inline")
    if "\\" in html.unescape(mathml):  # the converter passes on a command that it does not know
        _log.warning("cannot typeset %s", node.astext(), location=node)
    writer.body.append(f'<div class="equation">{mathml}</div>' if alone else mathml)
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (_write_math, None), (_write_math, None))
    app.connect("doctree-read", _show_outputs, priority=400)  # before Sphinx collects the images
    app.connect("autodoc-process-docstring", _keep_first_sentence, priority=400)
    app.connect("doctree-read", _drop_aliases)
