import nbformat
import pytest
from nbclient.exceptions import CellExecutionError
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from tools.refresh import normalise, refresh

SOLUTION = {"tags": ["solution"]}


def test_refreshing_twice_gives_the_same_bytes_with_a_still_and_a_fold(tmp_path):
    widget = (
        "from rbnb.course import explorer, style\n"
        "explorer.Explorer(lambda x: style.subplots()[0], x=explorer.slider('x', 0, 2, 1, 1))"
    )
    cells = [new_code_cell(widget), new_code_cell("1 + 1", metadata=SOLUTION)]
    path = tmp_path / "chapter.ipynb"
    nbformat.write(new_notebook(cells=cells), path)
    refresh(path)
    first = path.read_bytes()
    refresh(path)
    assert path.read_bytes() == first
    still, heading, solution = nbformat.read(path, 4).cells
    assert set(still.outputs[0].data) == {"image/png", "text/plain"}
    assert still.metadata.tags == ["nbval-ignore-output"]
    assert heading.metadata["jp-MarkdownHeadingCollapsed"]
    assert solution.outputs[0].data["text/plain"] == "2"


def test_a_failing_notebook_is_left_alone(tmp_path):
    path = tmp_path / "chapter.ipynb"
    nbformat.write(new_notebook(cells=[new_code_cell("1 / 0")]), path)
    before = path.read_bytes()
    with pytest.raises(CellExecutionError):
        refresh(path)
    assert path.read_bytes() == before


def test_text_that_would_be_folded_with_a_solution_is_refused():
    cells = [new_code_cell("1", metadata=SOLUTION), new_markdown_cell("More prose.")]
    with pytest.raises(ValueError, match="a heading must follow"):
        normalise(new_notebook(cells=cells))
