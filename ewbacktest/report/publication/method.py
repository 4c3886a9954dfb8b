"""The method and the sources in a few lines, from which a reader can check the gap."""

from collections.abc import Iterator, Mapping
from typing import Any

from ewbacktest.report.base_view import BaseView
from ewbacktest.report.outline import Block, Method
from ewbacktest.report.publication.reading import stretch
from ewbacktest.report.words import names, today
from ewbacktest.report.words.outlook import Outlook

_PREPARED = {
    ("seasonal", "real-time"): "seasonally adjusted",
    ("seasonal", "full-sample"): "seasonally adjusted on the whole sample",
    ("holes", "carry"): "holes filled with the last value",
    ("holes", "interpolate"): "holes interpolated",
    ("outliers", "adjust"): "outliers replaced",
}
_ROLES = {"ratio": "The ratio", "credit": "Credit", "gdp": "GDP"}


def blocks(view: BaseView) -> Iterator[Block]:
    """Each gap's definition and formulas, and the step from a gap to its guide."""
    for name in view.published:
        own = view.described[name]
        heading = names.capital(view.called(name, "gap"))
        if view.is_basel(name):
            yield Method(heading, own.sentence, own.formula)
        elif view.reads_as_basel(name):
            yield Method(heading, "It is the Basel gap, on thresholds of its own.")
        else:
            yield Method(heading, f"{own.label}. {own.sentence}", own.formula)
    buffer = view.experiment["buffer"]
    formula = f"guide_{{t}} = {buffer['cap']:g} × min(1, max(0, (gap_{{t}} − L) / (H − L)))"
    yield Method("The guide", " ".join(_guide(view)), [formula])
    if any(Outlook(view, name).has_a_band for name in view.published):
        yield Method(
            "The outlook",
            "It is mechanical. The ratio is carried on at half its recent pace, along nine equally "
            "likely paths whose spread follows its own past swings.",
        )


def _guide(view: BaseView) -> Iterator[str]:
    yield "It rises in a straight line from the lower threshold L to the upper one, H."
    yield from today.steps_and_floor(view)
    yield (
        "It is where judgment starts, and does not set the buffer. The gap cannot time a release: "
        "it falls late in a crisis, and may even rise as GDP drops."
    )


def sources(view: BaseView) -> str:
    data = view.experiment["data"]
    data = data["series"] | data  # beside a ratio, credit and GDP are further series
    ratio = "the ratio of credit to GDP"
    if "ratio" not in data:
        year = {1: "year", 4: "last four quarters", 12: "last twelve months"}[view.frequency]
        ratio = f"credit in per cent of the GDP of the {year}"
    sentences = [
        f"Above, y is {ratio}, τ its trend and t the period of the reading. The series runs from "
        f"{stretch(view)[0]} to {view.today}, and is in the workbook."
    ]
    if "denominator" in view.experiment.get("adopted", ()):
        sentences.append("For the adopted gap, y is its own ratio.")
    sentences += [
        f"{who}: {_source(view, data[role])}." for role, who in _ROLES.items() if role in data
    ]
    sentences += [f"{credit}." for credit in view.manifest["citations"]]
    sentences.append("Rounded parts may miss their total.")
    sentences.append(f"Made with ewbacktest {view.manifest['packages']['ewbacktest']}.")
    return " ".join(sentences)


def _source(view: BaseView, source: Mapping[str, Any]) -> str:
    """The series and its file, without the folders of the machine on which it was read."""
    files = {file["source"]: file["file"] for file in view.manifest["inputs"]}
    file = files.get(source["file"]) or source["file"].replace("\\", "/").rpartition("/")[2]
    series = ", ".join(f"“{name}”" for name in source["series"])
    parts = [f"{series} in {file}" if series else file]
    parts += [how for (key, value), how in _PREPARED.items() if source.get(key) == value]
    if source["breaks"]:
        parts.append(f"spliced at {names.joined(source['breaks'])}")
    return ", ".join(parts)
