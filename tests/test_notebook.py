"""The example notebook runs in a real kernel."""

import nbformat
from helpers import ROOT
from nbclient import NotebookClient


def test_the_notebook(tmp_path):
    notebook = nbformat.read(ROOT / "docs" / "example.ipynb", as_version=4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert [output for output in shown if output.get("name") == "stderr"] == []
    assert any("SIMULATED" in output["data"].get("text/html", "") for output in shown)
    assert any("image/png" in output["data"] for output in shown)
    texts = [output["data"].get("text/plain", "") for output in shown]
    assert any("ridge" in text and "auroc" in text and "NaN" not in text for text in texts)
    assert any("Logit Regression Results" in text and "P>|t|" in text for text in texts)
