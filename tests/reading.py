"""What the tests of the readers share: a file's series and panel, each with its notices."""

import numpy as np
import xlsxwriter
from helpers import write

from ewbacktest.data.load import load_panel
from ewbacktest.data.losses import LossSettings, load_losses
from ewbacktest.data.panel import Panel
from ewbacktest.data.schema import DataSettings, Source
from ewbacktest.data.sources.library import Library, set_frames_aside
from ewbacktest.notices import collect
from ewbacktest.settings import validate
from ewbacktest.workflows.read import observations


def load(**data):
    frames = {}
    settings = validate(DataSettings, set_frames_aside(data, frames), "data")
    with collect() as notices:
        return load_panel(settings, Library(frames=frames)), " ".join(notices)


def losses_of(source, *countries):
    """The table of losses beside an annual panel of these countries, and the notices."""
    panel = Panel(1, 2000, countries, {"ratio": np.full((24, len(countries)), 50.0)})
    settings = validate(LossSettings, {"source": source}, "losses")
    with collect() as notices:
        return load_losses(settings, panel, Library(), 0).table(panel), " ".join(notices)


def read(file, *countries, **settings):
    with collect() as notices:
        table = observations(Source(file=str(file), **settings), Library(), list(countries))
    return table, " ".join(notices)


def typed(text, name="a.csv"):
    """A small file, written with a bar between its lines."""
    return write(name, text.replace("|", "\n") + "\n")


def book(**sheets):
    """A workbook of these sheets' rows. An underscore in a name is a space."""
    with xlsxwriter.Workbook("a.xlsx") as workbook:
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name.replace("_", " "))
            for r, row in enumerate(rows):
                sheet.write_row(r, 0, row)
    return "a.xlsx"


def by_period(table):
    return dict(zip(table["period"], table["value"], strict=True))


def brief(table):
    """Each series as ``country name first-last: values``."""
    return [
        f"{country} {name} {own['period'].iloc[0]}-{own['period'].iloc[-1]}: "
        + " ".join(f"{x:g}" for x in own["value"])
        for (country, name), own in table.groupby(["country", "series"], sort=False)
    ]
