"""Sphinx settings for `tools.site`. The sources are docs/, notebooks/ and the README."""

project = "rbnb"
copyright = "the rbnb contributors"

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.mathjax",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",
    "sphinx_copybutton",
    "tools.site.chapter_pages",
    "tools.site.reference",
    "tools.site.students_manual",
]
root_doc = "docs/index"
include_patterns = ["README.md", "docs/*.md", "notebooks/*.ipynb"]
exclude_patterns = [".*", "build"]

nb_execution_mode = "off"  # The saved outputs are the tested ones.
myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 3

autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_inherit_docstrings = False
autodoc_typehints = "none"
toc_object_entries_show_parents = "hide"
napoleon_use_ivar = True
napoleon_use_rtype = False
default_role = "literal"

html_theme = "furo"
html_title = "Risk budgeting"
html_static_path = [
    "static",
    "../tools/slides/static/slider.css",
    "../tools/slides/static/slider.js",
]
html_css_files = ["site.css", "slider.css"]
html_js_files = ["slider.js"]
html_copy_source = False
