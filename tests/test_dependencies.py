"""What is imported is declared, and the libraries do what their lowest versions are set for.

``make test-lowest`` runs these, and all other tests, on those versions.
"""

import ast
import io
import re
import sys
import tomllib
from importlib.metadata import packages_distributions

import numpy as np
import xlsxwriter
from helpers import ROOT, cli
from threadpoolctl import threadpool_info

from ewbacktest.data.files.sheets import read_sheets


def test_every_library_that_is_imported_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    declared = {re.split("[>[]", line)[0] for line in project["dependencies"]}
    imported = set()
    for path in (ROOT / "ewbacktest").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.partition(".")[0])
    imported -= {*sys.stdlib_module_names, "ewbacktest", "distributed"}  # the last is an extra
    homes = packages_distributions()
    assert {homes[name][0].lower().replace("_", "-") for name in imported} == declared


def test_threadpoolctl_sees_the_blas_of_numpy():
    """Before 3.5 it did not, and so set no limit on its threads."""
    blas = np.show_config("dicts")["Build Dependencies"]["blas"]["name"]
    seen = [pool["internal_api"] for pool in threadpool_info()]
    assert "openblas" in seen or "openblas" not in blas


def test_a_missing_argument_is_named():
    """typer before 0.17.5 passed None on, with click from 8.3."""
    assert "Missing argument" in cli("run", code=2).stderr


def test_excels_escapes_are_read_as_the_characters_that_they_stand_for():
    """python-calamine before 0.6 left a heading's line break as _x000D_."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.add_worksheet().write_string(0, 0, "Credit\r\nto GDP")
    (sheet,) = read_sheets(content.getvalue(), "ratio.xlsx")
    assert sheet.rows[0][0].split() == ["Credit", "to", "GDP"]
