"""What people read in place of the names in the CSV files."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any

from ewbacktest.data.countries import POOLED
from ewbacktest.estimators.description import Description, plain_label, spaced
from ewbacktest.estimators.description import capital as capital
from ewbacktest.estimators.registry import is_built_in
from ewbacktest.evaluation.criteria.catalogue import CRITERIA, criterion, is_further_rate
from ewbacktest.report.tables.declaration import criterion_column
from ewbacktest.report.words.methods import describe

Settings = Mapping[str, Any]

_COUNTRIES = {
    POOLED: "All countries",
    "BRN": "Brunei",
    "COD": "DR Congo",
    "FSM": "Micronesia",
    "HKG": "Hong Kong SAR",
    "KOR": "Korea",
    "PSE": "West Bank and Gaza",
    "RUS": "Russia",
    "TWN": "Chinese Taipei",
    "XKX": "Kosovo",
    "XM": "Euro area",
    "YUG": "Yugoslavia",
}

_NOT_OF_THE_METHOD = ("series", "denominator", "buffer_bounds")
_WITH_AN_ARTICLE = {"ARE", "BHS", "CAF", "DOM", "GBR", "GMB", "NLD", "PHL", "USA", "XM"}

_SOURCES = {
    "esrb": "ESRB",
    "jst": "Jordà, Schularick and Taylor",
    "laeven-valencia": "Laeven and Valencia",
    "laeven-valencia-2026": "Laeven and Valencia (2026)",
    "reinhart-rogoff": "Reinhart and Rogoff",
    "baron-verner-xiong": "Baron, Verner and Xiong",
}


@cache
def country(code: str) -> str:
    """A label that is no country's code stays as it was given."""
    import pycountry

    if code in _COUNTRIES or not re.fullmatch("[A-Z]{3}", code):
        return _COUNTRIES.get(code, code)
    found = dict(pycountry.countries.get(alpha_3=code) or {})
    return str(found.get("common_name") or found.get("name") or code)


def in_a_sentence(code: str) -> str:
    """A country's name with the article that it takes."""
    return f"the {country(code)}" if code in _WITH_AN_ARTICLE else country(code)


def measure(name: str) -> str:
    """A criterion's label, or that of a utility's score."""
    column = criterion_column(name)
    return column.label if column else name.replace("score: ", "Score, ", 1)


def reading_of(name: str) -> str:
    """A criterion's unit and direction."""
    found = criterion(name)
    if found.best is None:
        return found.unit
    is_ours = name in CRITERIA or is_further_rate(name)
    is_highest = found.best == 1 and found.unit != "ratio" and is_ours
    better = "higher" if found.best == "cap" or is_highest else f"nearer {found.best:g}"
    return f"{found.unit}; {better} is better"


def joined(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def source(name: str) -> str:
    return _SOURCES.get(name, name)


def title(name: str) -> str:
    """An experiment's name, as a heading if it was written as a file's."""
    return re.sub("[-_]", " ", name).capitalize() if re.fullmatch(r"[a-z0-9_-]+", name) else name


def estimators(
    tables: Sequence[Settings], frequency: int, stored: Mapping[str, Settings] | None = None
) -> dict[str, Description]:
    """Each estimator's description. No two have the same label."""
    settings = {table["name"]: table for table in tables}
    found = {
        name: describe(table, frequency, settings, stored or {}) for name, table in settings.items()
    }
    labels = {name: _label(settings[name], own.label) for name, own in found.items()}
    for alike in _sharing_a_label(labels):
        own = [settings[name] for name in alike]
        keys = dict.fromkeys(key for table in own for key in table)
        differing = [key for key in keys if any(t.get(key) != own[0].get(key) for t in own)]
        for name in alike:
            labels[name] += _spelt_out(settings[name], differing)
    while groups := _sharing_a_label(labels):
        for number, name in enumerate(groups[0], 1):
            labels[name] += f" (no. {number})"
    return {name: own._replace(label=labels[name]) for name, own in found.items()}


def _sharing_a_label(labels: Mapping[str, str]) -> list[list[str]]:
    groups = defaultdict(list)
    for name, label in labels.items():
        groups[label].append(name)
    return [names for names in groups.values() if len(names) > 1]


def _label(table: Settings, label: str) -> str:
    """A name that says more than the settings do is the user's own, and comes first."""
    if not is_built_in(table["method"]) and label.partition(",")[0] == plain_label(table["method"]):
        label += _spelt_out(table, [k for k in table if k not in _NOT_OF_THE_METHOD])
    stem = " ".join(
        word
        for word in table["name"].split(" ")
        if "=" not in word or word.partition("=")[0] not in table
    )
    known = f"on gap {label} " + " ".join(f"{k} {x}" for k, x in table.items() if k != "name")
    own, usual = (set(re.findall(r"[^\s_,-]+", text)) for text in (stem, known))
    usual |= {spelling for word in usual for spelling in (word.lower(), capital(word))}
    return label if own <= usual else f"{stem} ({label})"


def _spelt_out(table: Settings, keys: Iterable[str]) -> str:
    phrases = []
    for key in (key for key in keys if key in table and key not in ("name", "method")):
        value = table[key]
        if key == "buffer_bounds" and not isinstance(value, str):
            phrases.append("thresholds {:g} and {:g}".format(*value))
        elif isinstance(value, bool):
            phrases += [spaced(key)] if value else []
        elif key == "smoothing" and not isinstance(value, str):
            phrases.append(f"λ\u00a0{value:,.10g}")
        elif not isinstance(value, list | tuple | dict):
            phrases.append(f"{spaced(key)} {value:{'' if isinstance(value, str) else ',.10g'}}")
    return "".join(f", {phrase}" for phrase in phrases)
