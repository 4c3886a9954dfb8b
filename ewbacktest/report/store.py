"""The folder of a run, a publication or a comparison: writing it, and opening it again."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ewbacktest.errors import InputError
from ewbacktest.evaluation.criteria.own import as_stored
from ewbacktest.experiment import inputs
from ewbacktest.experiment.result import FORMAT, BaseResult
from ewbacktest.notices import notify
from ewbacktest.report import folder
from ewbacktest.report.comparison.outline import summary
from ewbacktest.report.comparison.view import Compared
from ewbacktest.report.csv_files import EXCEL_ROWS, csv_chunks, read_csv
from ewbacktest.report.outline import Outline
from ewbacktest.report.tables import OF_A_COMPARISON, OF_A_RUN, columns_of, declaration, kind_of
from ewbacktest.report.tables.declaration import Table
from ewbacktest.workers import Workers

RUN, PUBLICATION, COMPARISON = "run", "publication", "comparison"
PARTS = ("html", "figures", "workbook", "latex", "note")
_ALWAYS = ("verdict.json", "inputs.json")
_FOLDER_KEYS = ("tables", "written_by", "kind", "files")


class ReportError(OSError):
    """The files for people could not be made. The numbers were written."""

    def __init__(self, cause: Exception, place: Path) -> None:
        super().__init__(
            f"The report failed ({type(cause).__name__}: {cause}). The numbers are in {place}, "
            "and `ewbacktest report` on that folder tries again"
        )


def _write_tables(
    tables: dict[str, pd.DataFrame], declared: Mapping[str, Table], into: Path
) -> dict[str, dict[str, str]]:
    """Write the CSV files, and return the kind of each column: by its values, or as declared."""
    kinds: dict[str, dict[str, str]] = {}
    for name, table in tables.items():
        with (into / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            file.writelines(csv_chunks(table))
        columns = columns_of(declaration(name, declared), table)
        kinds[name] = {
            str(key): kind_of(values) if len(table) else columns[str(key)].kind
            for key, values in table.items()
        }
    return kinds


def save(
    result: BaseResult, out: Path, report: bool | None = None, workers: Workers | None = None
) -> None:
    """Write the folder of a run or a publication.

    ``report`` switches all the files for people on or off; by default the experiment decides.
    """
    workers, switches = (workers or Workers()).local, result.manifest["experiment"]["report"]
    switches = {"note": switches["html"]} | switches
    wanted = {part for part in PARTS if (switches[part] if report is None else report)}
    for name, table in result.tables.items():
        if len(table) >= EXCEL_ROWS:
            notify(
                f"{name}.csv has {len(table):,} rows, and Excel opens only the first "
                f"{EXCEL_ROWS:,}. Filter it with Power Query, or race fewer estimators.",
                kind="output",
            )

    faults: list[Exception] = []
    kind = PUBLICATION if result.is_publication else RUN

    def write(into: Path) -> dict[str, Any]:
        beside = workers if wanted else Workers()  # alone, the tables gain nothing by a process
        with beside.background(_write_tables, result.tables, OF_A_RUN, into) as tables:
            if not result.is_publication:
                folder.write_json(into / "verdict.json", result.verdict)
            folder.write_json(into / "inputs.json", inputs.to_plain(result._inputs), indent=None)
            try:
                if wanted:
                    from ewbacktest.report import documents

                    draw = documents.of_a_publication if kind == PUBLICATION else documents.of_a_run
                    draw(result, into, wanted, workers)
            except Exception as error:
                faults.append(error)
            kinds = tables.result()
        if faults:  # a file that was cut short must not pass for a whole one
            folder.keep_only(into, [*_ALWAYS, *(f"{name}.csv" for name in kinds)])
        return result.manifest | {"tables": kinds}

    with as_stored(result.manifest):
        place = folder.publish(out, kind, write, whole=lambda: not faults)
    if faults:
        raise ReportError(faults[0], place) from faults[0]


def save_comparison(both: Compared, outline: Outline, out: Path) -> None:
    """Write the folder of a comparison: its tables, its page and its note."""
    from ewbacktest.report import documents

    review = both.review

    def write(into: Path) -> dict[str, Any]:
        columns = _write_tables(review.tables, OF_A_COMPARISON, into)
        documents.of_a_comparison(both, outline, into)
        return {
            "format": FORMAT,
            "old": review.old.run.name,
            "new": review.new.run.name,
            "summary": summary(outline),
            "verdict_holds": review.verdict_holds,
            "simulated": review.simulated,
            "tables": columns,
        }

    folder.publish(out, COMPARISON, write)


def load(source: Path) -> BaseResult:
    """The run or publication in a folder of any format, whose files must be as it wrote them."""
    manifest = folder.read_manifest(source)
    if manifest is None or manifest.get("kind") not in (RUN, PUBLICATION):
        raise InputError(
            f"{source} is not the folder of a run or a publication: it has no manifest.json of one."
        )
    if manifest.get("format") not in range(1, FORMAT + 1):
        raise InputError(
            f"{source} has format {manifest.get('format')}; this version reads formats up to "
            f"{FORMAT}. Upgrade ewbacktest."
        )

    def content(name: str) -> bytes:
        path = source / Path(name).name
        if not path.is_file() or folder.sha256(path) != manifest["files"].get(name):
            raise InputError(f"{path} is missing, or changed since the run wrote it. Restore it.")
        return path.read_bytes()

    return BaseResult(
        {
            name: read_csv(content(f"{name}.csv"), kinds)
            for name, kinds in manifest["tables"].items()
        },
        json.loads(content("verdict.json") if manifest["kind"] == RUN else "{}"),
        {key: value for key, value in manifest.items() if key not in _FOLDER_KEYS},
        inputs.from_plain(json.loads(content("inputs.json"))),
    )
