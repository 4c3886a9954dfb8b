"""Writes the reference page of the tables."""

import sys
from collections.abc import Iterator
from pathlib import Path

from ewbacktest.report.tables import GROUPS, tables_of
from ewbacktest.report.tables.declaration import MARKS, Column

_OPENING = """\
# The tables

```python
result = ewbacktest.run("demo")
result.tables["latest"][["country", "period", "gap", "buffer"]]  # as in latest.csv
```

A run writes the tables that it has something for; [outputs.md](outputs.md) has the format. A share
runs from 0 to 1. A plug-in's own tables are written too, with the columns that it gave them.
`python -m ewbacktest.report.tables docs/tables.md` makes this page from the declarations in
`ewbacktest/report/tables/`. Any table may have these columns:
"""


def _grid(columns: dict[str, Column]) -> Iterator[str]:
    yield "| Column | Type | Label | Meaning |\n|---|---|---|---|"
    for name, column in columns.items():
        kind = "share" if column.percent else column.kind
        about = column.about.replace("|", "\\|")
        yield f"| `{name}` | {kind} | {column.label} | {about} |"


def reference() -> str:
    lines = [_OPENING, *_grid(MARKS)]
    for group in GROUPS:
        lines.append(f"\n## {str(group.__doc__).splitlines()[0].rstrip('.')}")
        for table in tables_of(group).values():
            lines.append(f"\n### `{table.name}.csv`: {table.title}\n\n{table.about}\n")
            lines += _grid(table.columns)
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(reference(), "utf-8", newline="\n")
