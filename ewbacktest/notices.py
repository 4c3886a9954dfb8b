"""Notices: whatever was dropped, assumed or failed without stopping the work.

Each is a record. Inside ``collect()`` they are gathered for the manifest and the report. Outside it
they are Python warnings, so that none is ever lost.
"""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Literal, Self

from ewbacktest.errors import InputError, listing

Kind = Literal[
    "assumed",  # a reading or a default was chosen for the user
    "guessed",  # likewise, but it may well be wrong
    "left_out",
    "adjusted",  # values or settings were converted, rounded or cut
    "looks_ahead",
    "no_effect",
    "no_outlook",
    "failed",
    "simulated",
    "implausible",  # the numbers suggest a mistake in the data
    "stale",
    "break",  # flagged by the publisher
    "jump",  # found in the values
    "holes",
    "outliers",
    "few_crises",
    "weak_evidence",  # how far the intervals and tests of the verdict can be trusted
    "rescaled",  # a loss is not measured against the incumbent's
    "verdict_changed",
    "output",  # about the files that were written
    "other",
]


@dataclass(frozen=True)
class Mention:
    """A country, a period or both, as in ``SWE 2008Q1 to 2008Q3 (detail)``."""

    country: str = ""
    period: str = ""
    until: str = ""
    detail: str = ""

    def worded(self, name: Callable[[str], str] = str) -> str:
        until = f"to {self.until}" if self.until not in ("", self.period) else ""
        detail = f"({self.detail})" if self.detail else ""
        return " ".join(filter(None, [name(self.country), self.period, until, detail]))


@dataclass(frozen=True)
class Mentions:
    """A list within a sentence. All are kept, however few the sentence has room for."""

    items: tuple[Mention, ...]
    most: int = 8

    def worded(self, name: Callable[[str], str] = str) -> str:
        return listing((item.worded(name) for item in self.items), self.most)

    def of(self, country: str) -> "Mentions":
        own = tuple(item for item in self.items if item.country == country)
        return Mentions(own, len(own)) if own else self

    def renamed(self, countries: Mapping[str, str]) -> "Mentions":
        named = (replace(x, country=countries.get(x.country, x.country)) for x in self.items)
        return mentions(named, self.most)


def mentions(items: Iterable[str | Mention], most: int = 8) -> Mentions:
    """A list for a notice's sentence, in which a plain string is a country."""
    return Mentions(tuple(x if isinstance(x, Mention) else Mention(str(x)) for x in items), most)


def _of_panel(panel: str, text: str) -> str:
    return f"{panel[0].upper()}{panel[1:]}: {text}"


@dataclass(frozen=True)
class NoticeRecord:
    """What a notice is about. ``str()`` gives its text."""

    wording: tuple[str | Mentions, ...]
    kind: Kind = "other"
    series: tuple[str, ...] = ()
    estimators: tuple[str, ...] = ()
    panel: str = ""
    """Empty for the experiment's own data; else as in "international panel"."""

    @property
    def mentions(self) -> tuple[Mention, ...]:
        return tuple(x for part in self.wording if isinstance(part, Mentions) for x in part.items)

    @property
    def countries(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(x.country for x in self.mentions if x.country))

    @property
    def periods(self) -> tuple[str, ...]:
        """The periods that it names; of a span, the first and the last."""
        return tuple(dict.fromkeys(p for x in self.mentions for p in (x.period, x.until) if p))

    def concerns(self, country: str) -> bool:
        """Whether it bears on a country. A notice that names none bears on all."""
        return country in self.countries or not self.countries

    def __str__(self) -> str:
        return self.worded()

    def worded(self, name: Callable[[str], str] = str) -> str:
        """The text, with each country as ``name`` calls it."""
        text = "".join(x if isinstance(x, str) else x.worded(name) for x in self.wording)
        if self.estimators:
            where = f" ({self.panel})" if self.panel else ""
            return f"{listing(self.estimators, 2)}{where}: {text}"
        return _of_panel(self.panel, text) if self.panel else text

    def of(self, country: str) -> Self:
        """The notice with all that it says of one country, and no others beside it."""
        return self._relisted(lambda listed: listed.of(country))

    def renamed(self, countries: Mapping[str, str]) -> Self:
        return self._relisted(lambda listed: listed.renamed(countries))

    def _relisted(self, change: Callable[[Mentions], Mentions]) -> Self:
        parts = (x if isinstance(x, str) else change(x) for x in self.wording)
        return replace(self, wording=tuple(parts))

    def after(self, words: str) -> Self:
        """The notice with these words before it."""
        return replace(self, wording=(words, *self.wording))


class Notice(UserWarning):
    """The warning that something was dropped, assumed or could not be computed.

    Attributes
    ----------
    record : NoticeRecord
        The facts: its ``kind``, ``countries``, ``periods``, ``series`` and ``estimators``.
    """

    record: NoticeRecord | None = None


class Collected(list[str]):
    """The texts of some notices, and their ``records``."""

    def __init__(self) -> None:
        self.records: list[NoticeRecord] = []


_collected: ContextVar[Collected | None] = ContextVar("notices", default=None)


def notify(
    *wording: str | Mentions,
    kind: Kind = "other",
    series: Iterable[str] = (),
    estimators: Iterable[str] = (),
    panel: str = "",
) -> None:
    """Raise a notice.

    The sentence comes in pieces, with its countries and periods as ``mentions``. It need not name
    the ``estimators`` or the ``panel``, which are put before it.
    """
    named = (series,) if isinstance(series, str) else tuple(series)
    pass_on([NoticeRecord(wording, kind, named, tuple(estimators), panel)])


def pass_on(records: Iterable[NoticeRecord]) -> None:
    """Raise notices that were collected elsewhere."""
    collected = _collected.get()
    for record in records:
        text = str(record)
        if collected is None:
            warning = Notice(text)
            warning.record = record
            warnings.warn(warning, stacklevel=3)
        elif text not in collected:
            collected.append(text)
            collected.records.append(record)


@contextmanager
def collect() -> Iterator[Collected]:
    """Gather the notices raised in the block, in order and without repeats."""
    collected = Collected()
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)


@contextmanager
def about(panel: str) -> Iterator[None]:
    """A block whose notices and errors say which panel they are of."""
    try:
        with collect() as notices:
            yield
    except InputError as error:
        raise InputError(_of_panel(panel, str(error))) from None
    finally:
        pass_on(replace(record, panel=record.panel or panel) for record in notices.records)
