"""What the rest of the code needs to know of an outcome."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from ewbacktest.arrays import Array

if TYPE_CHECKING:
    from ewbacktest.evaluation.race import Race


class Outcome(ABC):
    """Something that follows a gap, and by which the gap is judged."""

    name: str
    noun: str
    """Its name for people, in the plural."""
    criterion: str
    """The criterion of how well a gap's order foretold it."""
    measure: str
    """That criterion's short name for people."""
    question: str
    """Its key among the verdict's answers."""
    prefix: str
    """Of its columns, in a table that has several outcomes to a row."""
    size_column: str | None = None
    """The column of its ``size``, if those tables have one."""
    overlap_column: str | None = None
    """The column of its episodes that were seen before, if it comes in episodes."""

    @abstractmethod
    def followed(self, race: "Race") -> Array | None:
        """What followed each cell: NaN if unknown, zero if nothing did, and higher if worse.
        None if the race has no data on it."""

    @abstractmethod
    def size(self, race: "Race") -> int:
        """How many pieces of evidence the race's sample holds."""

    @abstractmethod
    def unseen(self, race: "Race", choice: "Race") -> tuple["Race", int]:
        """The race without what played a part in the ``choice``, and how many episodes that is."""

    @property
    def columns(self) -> dict[str, str]:
        """Where a row holds each figure of a rival's lead on this outcome."""
        found = {"size": self.size_column} if self.size_column else {}
        found |= {"value": self.criterion, "incumbent": f"incumbent_{self.criterion}"}
        figures = ("low", "high", "difference", "detectable", "n")
        return found | {name: self.prefix + name for name in figures}

    @property
    def finding_column(self) -> str:
        """Where a confirmation panel's row holds its finding on this outcome."""
        return f"on_{self.name}"

    @property
    def all_columns(self) -> list[str]:
        """The columns that are about this outcome, in any table that has several to a row."""
        further = [f"{sample}_{self.criterion}" for sample in ("whole_history", "common")]
        overlap = [self.overlap_column] if self.overlap_column else []
        return [*self.columns.values(), self.finding_column, *further, *overlap]
