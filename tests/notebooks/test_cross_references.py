"""The chapters are one book: the map and the references between them agree with their text."""

import json
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PATHS = {path.name[:2]: path for path in sorted(ROOT.glob("notebooks/[0-9][0-9]_*.ipynb"))}
PROSE = {
    number: "\n\n".join(
        "".join(cell["source"])
        for cell in json.loads(path.read_bytes())["cells"]
        if cell["cell_type"] == "markdown"
    )
    for number, path in PATHS.items()
}
README = (ROOT / "README.md").read_text("utf-8")
PAPER_PAGE = (ROOT / "docs" / "paper.md").read_text("utf-8")
ONE_SITTING = "16"  # It stands beside the course, and gives its time in its own way.


def rows(text, heading):
    """The cells of the first table after a heading, without its header."""
    table = re.search(r"(^\|.*\n)+", text.split(heading)[1] + "\n", re.MULTILINE)[0]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()[2:]]


def as_mapped(number):
    """A notebook's own title and question, and its row in the map."""
    title, question = re.match(r"# (.*)\s+\*\*(.*)\*\*", PROSE[number]).groups()
    (row,) = (row for row in rows(PROSE["00"], "## Map of the course") if title in row[0])
    return title, question, row


def headings(number):
    return re.findall(r"^#+ (.*)", PROSE[number], re.MULTILINE)


@pytest.mark.parametrize("number", [number for number in PROSE if number != ONE_SITTING])
def test_the_map_and_the_readme_list_the_chapter_as_it_describes_itself(number):
    title, question, row = as_mapped(number)
    minutes = re.search(r"Allow\s(\d+)\sminutes,\sand\s(\d+)\smore", PROSE[number]).groups()
    assert (row[1], row[3]) == (question, "+".join(minutes))
    assert all(needed < number for needed in row[2].split(", "))
    link = f"[{title.replace(' ·', '')}](notebooks/{PATHS[number].name})"
    assert link in README


def test_the_map_lists_the_paper_in_one_sitting_as_it_describes_itself():
    _, question, row = as_mapped(ONE_SITTING)
    assert (row[1], row[3]) == (question, "About 60")
    assert "Allow about an hour" in PROSE[ONE_SITTING]


def test_the_routes_leave_out_no_notebook():
    routes = " ".join(row[1] for row in rows(PROSE["00"], "every other route starts with 01"))
    visited = {"00", *re.findall(r"\d\d", routes)}
    for first, last in re.findall(r"(\d\d) to (\d\d)", routes):
        visited |= {number for number in PATHS if first <= number <= last}
    assert visited == set(PATHS)


@pytest.mark.parametrize("number", PROSE)
def test_equations_and_exercises_cited_from_other_chapters_exist(number):
    text = re.sub(r"\$\$.*?\$\$|\$.*?\$|`.*?`", "", PROSE[number], flags=re.DOTALL)
    for chapter, equation in re.findall(r"\(([1-9]\d?)\.(\d+)\)", text):
        assert rf"\tag{{{chapter}.{equation}}}" in PROSE[chapter.zfill(2)]
    cited = r"(?:hapter\s(\d\d),\s)?Exercise\s(\d)(?:\sof\schapter\s(\d\d))?"
    for before, exercise, after in re.findall(cited, text):
        assert f"### Exercise {exercise}:" in PROSE[before or after or number]


def test_the_manual_links_to_sections_that_exist():
    for _, chapters, sections in rows(PAPER_PAGE, "## Where each result is taught"):
        for link in sections.split("; "):
            title, name, anchor = re.fullmatch(r"\[(.*)\]\(../notebooks/(.*)#(.*)\)", link).groups()
            assert name in [PATHS[number].name for number in re.findall(r"\d\d", chapters)]
            assert title in headings(name[:2])
            assert anchor == re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")


def test_the_readme_marks_the_chapters_that_teach_the_paper():
    taught = rows(PAPER_PAGE, "## Where each result is taught")
    numbers = {number for row in taught for number in re.findall(r"\d\d", row[1])}
    assert set(re.findall(r"\*\*\[(\d\d) ", README)) == numbers - {"00"}  # 00 only motivates it


def test_the_paper_in_one_sitting_is_offered_first():
    for text in (README, (ROOT / "docs" / "index.md").read_text("utf-8"), PROSE["00"]):
        assert re.search(r"\d\d_\w+\.ipynb", text)[0] == PATHS[ONE_SITTING].name
