"""The annual review: what changed between two runs or publications, and why."""

from dataclasses import dataclass

import pandas as pd

from ewbacktest.errors import InputError
from ewbacktest.experiment.result import BaseResult
from ewbacktest.workflows.compare import differences
from ewbacktest.workflows.compare.changes import Pair, changes_table
from ewbacktest.workflows.compare.data_causes import Cause, causes
from ewbacktest.workflows.stored import Stored


@dataclass(frozen=True)
class Review:
    """What changed from an ``old`` result to a ``new`` one."""

    old: Stored
    new: Stored
    tables: dict[str, pd.DataFrame]
    """``changes``, and what differs in the inputs. Two runs add what those came to."""
    followed: list[Pair]
    """The gaps that were published, then and now. The first pair sets the guide."""
    country: str
    """The one that is shown."""
    entangled: list[str]
    """The series with both new settings and a new file."""
    simulated: bool

    @property
    def of_two_runs(self) -> bool:
        return not (self.old.run.is_publication or self.new.run.is_publication)

    @property
    def looks_reversed(self) -> bool:
        """Whether the old result has the later data."""
        return self.old.today > self.new.today

    @property
    def verdict_holds(self) -> bool | None:
        """Whether the advice is as it was, or was followed and stands. A publication has none."""
        if not self.of_two_runs:
            return None
        was, now = self.old.run.verdict.record, self.new.run.verdict.record
        if now.advised == now.incumbent:
            return now.incumbent == was.advised
        same_gap = (was.advice, was.advised) == (now.advice, now.advised)
        return same_gap and (now.switch or was.incumbent == now.incumbent)


def review(old: BaseResult, new: BaseResult) -> Review:
    """Set two results side by side, from what their folders hold."""
    was, now = Stored(old), Stored(new)
    if was.panel.frequency != now.panel.frequency:
        raise InputError("The two have different frequencies, so their gaps cannot be compared.")
    why, followed = causes(old, new, (was.data, now.data)), _followed(was, now)
    tables = {
        "changes": changes_table(was, now, why, [*followed, (was.in_use, now.in_use)]),
        "settings": differences.settings_table(was, now),
        "data": differences.data_table(
            was.panel.without_projections(), now.panel.without_projections(), why
        ),
    }
    if not (old.is_publication or new.is_publication):
        tables |= {
            "crises": differences.crises_table(old.crises, new.crises),
            "ranking": differences.ranking_table(old.ranking, new.ranking),
            "foresight": differences.foresight_table(old.metrics, new.metrics),
            "losses": differences.losses_table(old, new),
        }
    redefined = tables["data"].query("redefined > 0")["series"].unique()
    entangled = [name for name in redefined if why[name] is Cause.EITHER]
    if simulated := old.manifest["simulated"] or new.manifest["simulated"]:
        tables = {name: table.assign(simulated=True) for name, table in tables.items()}
    country, countries = new.manifest["shown"]["country"], tables["changes"]["country"].tolist()
    if countries and country not in countries:
        country = countries[0]
    return Review(was, now, tables, followed, country, entangled, simulated)


def _followed(old: Stored, new: Stored) -> list[Pair]:
    """The pair of gaps that sets the guide, and then the Basel gap's.

    A gap that was decided on is always followed. One that is merely recommended is followed only
    if the old result published it too; otherwise the method in use is.
    """
    leading = new.published[0]
    first = old.run._decided or (leading if leading in old.published else old.in_use)
    second = new.run._decided or (leading if leading == first else new.in_use)
    return list(dict.fromkeys([(first, second), (old.benchmark, new.benchmark)]))
