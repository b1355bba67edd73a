"""The page that lists the decks."""

from html import escape
from pathlib import Path

from tools.slides.chapters import LECTURES, decks

PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Risk budgeting: the lectures</title>
<style>
body {{ max-width: 46em; margin: 2em auto; padding: 0 1em; color: #1f2a37;
  font: 18px/1.5 system-ui, sans-serif }}
table {{ width: 100%; border-collapse: collapse }}
td {{ padding: 0.4em 0.5em; border-bottom: 1px solid #e8ebef }}
a {{ color: #0b5a9d }}
</style>
<h1>Risk budgeting: the lectures</h1>
<p>The right and left arrow keys turn the slides, and the up and down keys move a slide's slider.
F fills the screen, and Esc shows every slide.{speaker}</p>
<table>
{rows}
</table>
</html>
"""
SPEAKER = " S opens the speaker's view, with the notes and a clock, in a second window."


def write_index(folder: Path, students: bool) -> None:
    """List the decks that `folder` holds, with their PDFs."""
    rows = []
    for name in decks():
        if not (folder / f"{name}.html").exists():
            continue
        lines = (LECTURES / f"{name}.md").read_text("utf-8-sig").splitlines()
        title = next(line for line in lines if line.startswith("# ")).removeprefix("# ")
        links = {f"{name}.html": escape(title)}
        if not students:
            links[f"{name}.html?showNotes=true"] = "With notes"
        if (folder / f"{name}.pdf").exists():
            links[f"{name}.pdf"] = "PDF"
        cells = "".join(f'<td><a href="{link}">{text}</a></td>' for link, text in links.items())
        rows.append(f"<tr>{cells}</tr>")
    page = PAGE.format(rows="\n".join(rows), speaker="" if students else SPEAKER)
    (folder / "index.html").write_text(page, "utf-8")
