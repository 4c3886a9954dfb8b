"""How a method tells a reader what it is."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from ewbacktest.errors import plural


class Description(NamedTuple):
    """What the report prints of an estimator. It adds the series and the denominator.

    Parameters
    ----------
    label : str
        A short name for tables and figures.
    sentence : str
        What the gap is, for a reader who is no econometrician.
    formula : str or tuple of str, optional
        One line or several. ``_{...}`` is a subscript, and ``^{...}`` a superscript.
    family : str, optional
        Where many estimators race, one of each family is shown. By default it is the method.
    """

    label: str
    sentence: str
    formula: tuple[str, ...] | str = ()
    family: str = ""


@dataclass(frozen=True)
class Words:
    """Settings as a reader of this run would say them."""

    frequency: int
    series: str
    """What is filtered: "the credit-to-GDP ratio", as a rule."""
    member: Callable[[object], str]
    """The label of another estimator, which is given as it is or by its name in the race."""

    @classmethod
    def of(cls, series: str, frequency: int, member: Callable[[object], str] = str) -> "Words":
        name = "the credit-to-GDP ratio" if series == "ratio" else spaced(series)
        return cls(frequency, name, member)

    def length(self, periods: int) -> str:
        if periods % self.frequency:
            return plural(periods, "quarter" if self.frequency == 4 else "month")
        return plural(periods // self.frequency, "year")


def undescribed(method: str, docstring: str | None, words: Words) -> Description:
    about = inspect.cleandoc(docstring or "")
    sentence = " ".join(about.partition("\n\n")[0].replace("`", "").split())
    return Description(
        plain_label(method), sentence or f"A method of your own, applied to {words.series}."
    )


def plain_label(method: str) -> str:
    return capital(spaced(method).replace("-", " "))


def capital(text: str) -> str:
    """The text with a capital first. A word with capitals of its own, as "dSRI", stays as it is."""
    word = text.partition(" ")[0]
    return text[:1].upper() + text[1:] if word == word.lower() else text


def spaced(name: object) -> str:
    return str(name).replace("_", " ")
