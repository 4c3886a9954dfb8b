"""What the labels of a series state about its unit: the multiplier, and how GDP is measured."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from ewbacktest.data.countries import economy
from ewbacktest.data.files.headings import REMARK, SCALE
from ewbacktest.data.files.raw_series import RawSeries
from ewbacktest.data.files.sheets import folded

SCALES = {1.0: "units", 1e3: "thousands", 1e6: "millions", 1e9: "billions", 1e12: "trillions"}
_MULTIPLIERS = {
    1e3: r"thousands?|ths|tsd|тыс",
    1e6: r"mill?ions?|millionen|millones|milioni|mln|mn|mio|meur|mnac|млн",
    1e9: r"billions?|milliard(s|en)?|bn|bln|mrd|mld|млрд",
    1e12: r"trillions?|trn|трлн",
}
_MEASURES = {
    "annual-sum": r"(4|four) quarters? (moving |rolling )?sum"
    r"|(moving|rolling) (annual )?(sum|total)|sum of (the )?(last )?(4|four) quarters",
    "annual-rate": r"annual (rates?|levels)|annuali[sz]ed|saar",
}


def _labels(entry: RawSeries) -> list[str]:
    return [text for key, text in entry.fields.items() if not REMARK.fullmatch(key)]


def stated_scale(entry: RawSeries) -> float | None:
    """The multiplier by the publisher, else a column of scales, else a label, else a title."""
    if entry.scale:
        return entry.scale
    for key, text in entry.fields.items():
        if SCALE.fullmatch(key) and (number := re.fullmatch(r"([0-9]{1,13})([.,]0|:.*)?", text)):
            is_power = key.startswith(("unit mult", "powercode", "scale id")) or key == "mag"
            if is_power and int(number[1]) <= 15:
                return float(10 ** int(number[1]))
            if not is_power and float(number[1]) in SCALES:
                return float(number[1])
        if SCALE.fullmatch(key) and folded(text) in ("unit", "units"):
            return 1.0
    found = _multipliers(_labels(entry)) or _multipliers(entry.titles)
    return found.pop() if len(found) == 1 else None


def in_one_unit(entries: list[RawSeries]) -> list[RawSeries]:
    """Parts that differ only in their multiplier, and share no period, as one series."""
    keys = {key for key in (entries[0].fields if entries else ()) if SCALE.fullmatch(key)}
    if not keys:
        return entries
    alike = defaultdict(list)
    for entry in entries:
        labels = (text for key, text in entry.fields.items() if key not in keys)
        alike[tuple(economy(text).casefold() for text in labels)].append(entry)
    whole: dict[RawSeries, RawSeries] = {}
    for parts in (parts for parts in alike.values() if len(parts) > 1):
        scales = {part: scale for part in parts if (scale := stated_scale(part))}
        stamps = [found[:4] for part in parts for found in part.stamps]
        if len(scales) == len(parts) and len(set(stamps)) == len(stamps):
            latest = max(parts, key=lambda part: max(found[1:4] for found in part.stamps))
            factors = [scales[part] / scales[latest] for part in parts for _ in part.cells]
            joined = replace(RawSeries.chained(parts), fields=latest.fields, factors=factors)
            whole |= dict.fromkeys(parts, joined)
    return list(dict.fromkeys(whole.get(entry, entry) for entry in entries))


def _multipliers(texts: Iterable[str]) -> set[float]:
    text = " | ".join(folded(re.sub(r"[$£€] ?m\b", " million", text)) for text in texts)
    return {
        size * int(match[1] or 1)
        for size, words in _MULTIPLIERS.items()
        for match in re.finditer(rf"\b(?:(10{{1,3}}) )?(?:{words})\b", text)
    }


def stated_measure(entry: RawSeries) -> str | None:
    """How the publisher or the labels say that GDP is measured, if they do."""
    text = " | ".join(map(folded, [*_labels(entry), *entry.titles]))
    said = (measure for measure, words in _MEASURES.items() if re.search(rf"\b({words})\b", text))
    return entry.measure or next(said, None)
