"""What a report says, in order. The terminal shows its opening. The note and the page are two cuts
of its sections: each block says how far down it goes, and each cut stops at its own depth."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from enum import IntEnum
from typing import Literal

from ewbacktest.report.cells import Grid


class Depth(IntEnum):
    """The shortest report that has a part. Every longer one has it too."""

    NOTE = 1
    PAGE = 2
    FOLDED = 3
    """On the page, but closed until it is asked for."""


class Spare(IntEnum):
    """What a note that runs too long leaves to the page, in this order."""

    FORMULAS = 1
    BACKGROUND = 2
    PAST_SIGNALS = 3
    DRIVERS = 4
    SCENARIOS = 5
    NEVER = 6


@dataclass(frozen=True)
class Block:
    _: KW_ONLY
    depth: Depth = Depth.NOTE
    spare: Spare = Spare.NEVER


@dataclass(frozen=True)
class Text(Block):
    """One paragraph. A ``command`` is for typing, and a ``source`` is in small print."""

    text: str
    style: Literal["body", "source", "command"] = "body"


@dataclass(frozen=True)
class Bullets(Block):
    items: Sequence[str]
    title: str = ""
    """What the page calls them while they are folded."""


@dataclass(frozen=True)
class Figure(Block):
    """A chart, by its name. It is left out if the report has none of that name."""

    name: str


@dataclass(frozen=True)
class Tabular(Block):
    """A table. One that stands for a CSV ``file`` can be sorted and filtered on the page."""

    title: str
    grid: Grid
    file: str = ""
    total: int = 0
    """The rows in the file, if the table has fewer."""
    kinds: Sequence[str] = ()
    """Each row's classes."""
    folded: Mapping[int, int] = field(default_factory=dict)
    """How many rows are folded under each row that has some."""


@dataclass(frozen=True)
class Method(Block):
    """A method in a sentence and its formulas."""

    heading: str
    sentence: str
    formulas: Sequence[str] = ()


@dataclass(frozen=True)
class Control(Block):
    """A part of the page that its reader works, by the name of its template."""

    name: Literal["weights", "countries"]


@dataclass(frozen=True)
class Reply:
    """One of the answers with which a report opens."""

    question: str
    headline: str
    sentences: list[str]
    cautions: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Section:
    key: str
    """Its anchor on the page."""
    menu: str
    title: str
    blocks: Sequence[Block]
    """The first is its finding, in a plain sentence."""

    def down_to(self, depth: Depth) -> list[Block]:
        return [block for block in self.blocks if block.depth <= depth]


@dataclass(frozen=True)
class Outline:
    title: str
    subtitle: str
    simulated: bool
    opening: Sequence[Reply]
    sections: Sequence[Section]
    opening_figure: str = ""
    """The chart beside the opening, on the page."""
    brief: bool = False
    """Whether it is set close, to fit on two pages."""


def lines(opening: Iterable[Reply]) -> Iterator[str]:
    """An opening as the terminal shows it, with an empty line before each answer."""
    for reply in opening:
        yield from ("", f"{reply.question} {reply.headline}.".strip())
        if reply.sentences:
            yield " ".join(reply.sentences)
        yield from (f"Caution: {caution}" for caution in reply.cautions)


def paragraph(*sentences: str, depth: Depth = Depth.NOTE, spare: Spare = Spare.NEVER) -> Text:
    return Text(" ".join(filter(None, sentences)), depth=depth, spare=spare)


def section(key: str, menu: str, title: str, blocks: Iterable[Block | None]) -> Section:
    """A section of those blocks that have something in them. Without any, it is not shown."""
    return Section(key, menu, title, [block for block in blocks if block and _is_filled(block)])


def _is_filled(block: Block) -> bool:
    match block:
        case Text():
            return bool(block.text)
        case Bullets():
            return bool(block.items)
        case Tabular():
            return bool(block.grid.rows)
    return True
