"""Every notebook runs from top to bottom, offline, with nothing but the package."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_stored_without_output_and_draws_its_figures(path, tmp_path, monkeypatch, request):
    notebook = nbformat.read(path, as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)

    monkeypatch.delenv("MPLBACKEND")  # so that figures are drawn inline, as they are for a reader
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    if "buckets" in path.stem:
        monkeypatch.setenv("CUBESERVICE_TRIAL_BUCKET", request.getfixturevalue("bucket"))
    NotebookClient(notebook, resources={"metadata": {"path": str(tmp_path)}}).execute()

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
