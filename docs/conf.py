"""Sphinx's settings, for `make docs`."""

from pygments.lexers.special import TextLexer
from sphinx.highlighting import lexers

project = "casevac"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_show_copyright = False
myst_heading_anchors = 3
default_role = "code"
napoleon_use_ivar = True  # Or each field of a result would be listed twice.
autodoc_member_order = "bysource"
autodoc_class_signature = "separated"
autodoc_default_options = {"exclude-members": "__init__, __new__, model_config"}
lexers["csv"] = TextLexer()
