"""Sphinx settings for the decks. `tools.slides.build` adds those that vary."""

extensions = [
    "myst_parser",
    "sphinx.ext.mathjax",
    "sphinx_revealjs",
    "tools.slides.directives",
    "tools.slides.layout",
]
language = "en"
suppress_warnings = ["toc.not_included"]  # Each deck stands alone.
smartquotes_action = "q"
myst_enable_extensions = ["colon_fence", "dollarmath"]

mathjax_path = "mathjax/tex-chtml.js"
# A hidden slide cannot be measured, so formulas take their size from the style sheet alone.
mathjax3_config = {"chtml": {"matchFontHeight": False}, "options": {"enableMenu": False}}

revealjs_html_theme = "revealjs-simple"
revealjs_static_path = ["static"]
revealjs_style_theme = "deck.css"
revealjs_css_files = ["slider.css"]
revealjs_script_files = ["slider.js", "deck.js"]
revealjs_script_plugins = [{"name": "RevealNotes", "src": "revealjs/plugin/notes/notes.js"}]
revealjs_script_conf = "deckSettings"  # in deck.js
