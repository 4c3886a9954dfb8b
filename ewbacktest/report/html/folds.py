"""Which of a section's blocks the page folds away together, and under what words."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ewbacktest.report.outline import Block, Bullets, Depth, Figure, Method, Tabular, Text


class Fold(NamedTuple):
    summary: str
    """Empty for blocks that stand in the open, or that fold by themselves."""
    blocks: list[Block]


def folds(blocks: Iterable[Block], figures: Mapping[str, str]) -> list[Fold]:
    """Each folded table, figure and titled list has a fold of its own, so that it can be found by
    its title. Other folded blocks share one. ``figures`` are the titles of the charts there are."""
    found: list[Fold] = []
    for block in blocks:
        if isinstance(block, Figure) and block.name not in figures:
            continue
        if block.depth < Depth.FOLDED or (isinstance(block, Tabular) and block.file):
            found.append(Fold("", [block]))
        elif title := _title(block, figures):
            found.append(Fold(title, [block]))
        elif found and found[-1].summary and _belongs(block, found[-1]):
            found[-1].blocks.append(block)
        else:
            found.append(Fold("More methods" if isinstance(block, Method) else "Details", [block]))
    return found


def _title(block: Block, figures: Mapping[str, str]) -> str:
    if isinstance(block, Figure):
        return figures[block.name]
    return block.title if isinstance(block, Bullets | Tabular) else ""


def _belongs(block: Block, fold: Fold) -> bool:
    """Whether a block joins a fold: small print always does, and other words join words."""
    if isinstance(block, Text) and block.style == "source":
        return True
    return not isinstance(fold.blocks[0], Figure | Tabular)
