"""A Sphinx extension that fills the API page from the library's public names."""

import inspect

from sphinx.application import Sphinx

import rbnb

# Sections of the reference. Those named here by subpackage take the top-level names defined in
# it, and the first takes the rest.
API_SECTIONS = {
    "": "Portfolios",
    "measures": "Measures",
    "laws": "Laws",
    "solvers": "Solvers",
    "errors": "Errors",
}
API_MODULES = {
    "data": "Data",
    "practice": "Error bars and backtests",
    "estimator": "The scikit-learn estimator",
    "studies": "The study",
}


def fill_reference(app: Sphinx, page: str, source: list[str]) -> None:
    """List every public name on the API page, by topic."""
    if page != "docs/api":
        return
    entries: dict[str, list[str]] = {title: [] for title in API_SECTIONS.values()}
    members = [(name, getattr(rbnb, name)) for name in rbnb.__all__]
    members = [(name, member) for name, member in members if not inspect.ismodule(member)]
    for name, member in sorted(members, key=lambda entry: entry[1].__module__):
        topic = member.__module__.split(".")[1]
        entry = f".. auto{'class' if inspect.isclass(member) else 'function'}:: rbnb.{name}"
        if topic == "laws":
            entry += "\n   :inherited-members:"
        if topic != "practice":  # Listed with its module, below.
            entries[API_SECTIONS.get(topic, API_SECTIONS[""])].append(entry)
    entries |= {title: [f".. automodule:: rbnb.{name}"] for name, title in API_MODULES.items()}
    for title, directives in entries.items():
        source[0] += f"\n## {title}\n\n```{{eval-rst}}\n" + "\n\n".join(directives) + "\n```\n"


def setup(app: Sphinx) -> None:
    """Register the hook."""
    app.connect("source-read", fill_reference)
