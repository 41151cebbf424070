import nbformat
import pytest

PARAMETERS = "x = 1\nscale = 1.0\nflag = False\nlabel = 'a'\ndays = 5\nsource = None\nseed = 7"


@pytest.fixture
def grid(tmp_path):
    """Writes a notebook with the given code and a grid file for it."""

    def write(text, code="pass", parameters=PARAMETERS):
        cells = [nbformat.v4.new_code_cell(parameters, metadata={"tags": ["parameters"]})]
        notebook = nbformat.v4.new_notebook(cells=[*cells, nbformat.v4.new_code_cell(code)])
        nbformat.write(notebook, tmp_path / "study.ipynb")
        (tmp_path / "grid.yaml").write_text(f"notebook: study.ipynb\n{text}\n", encoding="utf-8")
        return tmp_path / "grid.yaml"

    return write
