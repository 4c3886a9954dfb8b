"""A race: estimators' gaps on one panel, and the country-periods on which they are compared."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Any, cast

import numpy as np

from ewbacktest.arrays import Array, ages, settled
from ewbacktest.chronology.chronology import Chronology
from ewbacktest.chronology.labels import Labels, make_labels
from ewbacktest.data.losses import Losses
from ewbacktest.data.panel import Panel
from ewbacktest.errors import InputError, listing, plural
from ewbacktest.estimators.base import Estimate
from ewbacktest.evaluation.guide import LEAD_QUARTERS, Guide
from ewbacktest.evaluation.hindsight import Hindsight
from ewbacktest.evaluation.outcomes import OUTCOMES
from ewbacktest.evaluation.schema import EvaluationSettings
from ewbacktest.notices import Mention, mentions, notify

COVERAGE = 0.8
"""An estimator with less of the incumbent's sample than this is scored apart."""


class Unavailable(Exception):
    """A criterion cannot be computed. The message says why."""


@dataclass(frozen=True, eq=False)
class Indicator:
    """One estimator's gaps, by period and country."""

    name: str
    estimate: Estimate
    burnt: Array
    """Which periods lie in the burn-in."""
    guide: Guide
    editions: Mapping[str, Array] = field(default_factory=dict)
    """By earlier edition of the data: the gap that it gave for its last period, else NaN."""

    @cached_property
    def gap(self) -> Array:
        """The real-time gap. Ties are exact, so it can be sorted and compared as it is."""
        given = np.ascontiguousarray(self.estimate.real_time.to_numpy(float))
        gap = settled(given)
        return given if gap.tobytes() == given.tobytes() else gap  # most need no copy

    @cached_property
    def ex_post(self) -> Array:
        return np.ascontiguousarray(self.estimate.ex_post.to_numpy())

    @cached_property
    def usable(self) -> Array:
        return np.isfinite(self.gap) & ~self.burnt

    @cached_property
    def _order(self) -> Array:
        cells = np.flatnonzero(self.usable)
        return cells[np.argsort(self.gap.ravel()[cells])]

    def order(self, mask: Array) -> Array:
        """The usable cells under a mask, by their gap. One sort serves every sample and label."""
        return np.asarray(self._order.compress(mask.take(self._order)))

    def ascending(self, mask: Array) -> Array:
        return np.asarray(self.gap.take(self.order(mask)))

    @property
    def has_ties(self) -> bool:
        """Whether two usable gaps are equal, or one lies just between two steps of the guide."""
        if (np.diff(self.ascending(self.usable)) == 0).any():
            return True
        return self.guide.on_an_edge(self.gap)


def burn_in_of(estimate: Estimate, periods: int) -> Array:
    """The cells that lie in the first so many periods of a series."""
    return ages(np.isfinite(np.asarray(estimate.observed))) < periods


def crises_warned_of(labels: Labels, sample: Array) -> list[tuple[int, int]]:
    """The row and column of each start that has a scored period in its warning window."""
    (near, far), warned = labels.window, sample & (labels.warning == 1)
    return [
        (row, column)
        for row, column in labels.onsets
        if warned[max(row - far, 0) : max(row - near + 1, 0), column].any()
    ]


@dataclass(frozen=True, eq=False)
class Race:
    """Indicators on one panel, with its outcomes and the sample on which they are compared."""

    panel: Panel
    indicators: Mapping[str, Indicator]
    incumbent: str
    settings: EvaluationSettings
    chronology: Chronology | None = None
    countries: frozenset[str] | None = None
    """If given, only these are scored."""
    as_of: int | None = None
    """If given, the last row whose data, crises and losses are known."""
    reference: "Race | None" = None
    """The same estimators on the reference countries, whose evidence is borrowed."""
    failed: Mapping[str, str] = field(default_factory=dict)
    """Why each estimator that has no gaps here has none."""
    matched: bool = False
    """Whether the reference histories are as long as the own, so that they can judge stability."""
    losses: Losses | None = None

    @property
    def judging(self) -> "Race":
        """The race whose outcomes judge the gaps: that of the reference countries, or this one."""
        return self.reference or self

    @property
    def simulated(self) -> bool:
        return self.panel.simulated or self.judging.panel.simulated

    def with_judging(self, judging: "Race") -> "Race":
        return replace(self, reference=judging) if self.reference else judging

    def with_settings(self, **changes: Any) -> "Race":
        reference = self.reference and self.reference.with_settings(**changes)
        return replace(self, settings=self.settings.model_copy(update=changes), reference=reference)

    @cached_property
    def shared(self) -> dict[Hashable, Any]:
        """What is the same for every estimator on the common sample; see ``Case.shared``."""
        return {}

    @cached_property
    def scope(self) -> Array:
        rows = self.panel.between(self.settings.start, self.settings.end)
        if self.as_of is not None:
            rows[self.as_of + 1 :] = False
        columns = [self.countries is None or c in self.countries for c in self.panel.countries]
        return rows[:, None] & np.array(columns)

    @cached_property
    def incumbents_sample(self) -> Array:
        return self.scope & self.indicators[self.incumbent].usable

    @cached_property
    def apart(self) -> dict[str, float]:
        """The share of the incumbent's sample that each estimator scored apart covers."""
        whole = self.incumbents_sample
        if not (cells := np.count_nonzero(whole)):
            return {}
        shares = {x: np.count_nonzero(e.usable & whole) / cells for x, e in self.indicators.items()}
        return {name: float(share) for name, share in shares.items() if share < COVERAGE}

    @cached_property
    def sample(self) -> Array:
        """The country-periods that all have, those scored apart aside."""
        common = self.incumbents_sample.copy()
        for name in self.indicators.keys() - self.apart.keys():
            common &= self.indicators[name].usable
        return common

    def sample_of(self, name: str) -> Array:
        if name in self.apart:
            return self.incumbents_sample & self.indicators[name].usable
        return self.sample

    def on(self, cells: Array) -> "Race":
        """A race whose sample is these of the incumbent's cells, to set anyone against it there."""
        if np.array_equal(cells, self.sample):
            return self
        if (key := np.packbits(cells).tobytes()) not in self.shared:
            own = self.indicators[self.incumbent]
            alone = {self.incumbent: replace(own, burnt=own.burnt | ~cells)}
            self.shared[key] = replace(self, indicators=alone, reference=None)
        return cast(Race, self.shared[key])

    @cached_property
    def _labels(self) -> Labels | None:
        if self.chronology is None:
            return None
        labels = make_labels(
            self.chronology, self.panel, self.settings.warning_window, self.settings.recovery
        )
        return labels if self.as_of is None else labels.known_in(self.as_of)

    @property
    def labels(self) -> Labels:
        if self._labels is None:
            raise Unavailable("the experiment has no crises")
        return self._labels

    @cached_property
    def outcomes(self) -> dict[str, Array]:
        """What followed each cell, for each outcome that the race has data on."""
        found = {name: outcome.followed(self) for name, outcome in OUTCOMES.items()}
        return {name: values for name, values in found.items() if values is not None}

    def outcome(self, name: str) -> Array:
        if name not in self.outcomes:
            raise Unavailable(f"the experiment has no {name}")
        return self.outcomes[name]

    def judged(self, *names: str) -> Array:
        """The cells of the sample with one of these outcomes known, or with any."""
        known = (np.isfinite(x) for name, x in self.outcomes.items() if name in (names or (name,)))
        return self.sample & reduce(np.logical_or, known, np.array(False))

    def events(self, name: str) -> Array:
        """The cells of the sample that a crisis, or a loss above zero, followed."""
        return self.sample & (self.outcomes.get(name, 0) > 0)

    @cached_property
    def years(self) -> Array:
        """The calendar year of each row."""
        return (self.panel.first + np.arange(len(self.panel))) // self.panel.frequency

    @cached_property
    def warned(self) -> Array:
        return np.asarray(self.labels.warning == 1)

    @cached_property
    def calm(self) -> Array:
        return np.asarray(self.labels.warning == 0)

    @cached_property
    def year_before(self) -> Array:
        """The periods a year before a crisis starts, when the buffer should be in place."""
        return self.labels.starts_in(self.panel.quarters(LEAD_QUARTERS))

    def labelled(self, name: str) -> bool:
        """Whether the estimator is scored both before a crisis and in calm times."""
        if self.chronology is None or name not in self.indicators:
            return False
        return all((self.sample_of(name) & label).any() for label in (self.warned, self.calm))

    @cached_property
    def starts(self) -> list[tuple[int, int]]:
        """The row and column of each start, also of those before the panel's first row."""
        panel, found = self.panel, set(self.labels.onsets)
        for episode in self.chronology.episodes if self.chronology else ():
            row = episode.start * panel.frequency // 4 - panel.first
            if row < 0 and episode.country in panel.countries:
                found.add((row, panel.countries.index(episode.country)))
        return sorted(found)

    @cached_property
    def warned_crises(self) -> list[tuple[int, int]]:
        return crises_warned_of(self._labels, self.sample) if self._labels else []

    @cached_property
    def hindsight(self) -> Hindsight:
        return Hindsight(self.panel, self.settings.hindsight_smoothing, self.as_of)

    def announce(self) -> None:
        """Say what is scored, and what comparing on one sample cost."""
        whole, settings = self.incumbents_sample, self.settings
        if not whole.any():
            observed = np.asarray(self.indicators[self.incumbent].estimate.observed)
            lengths = np.isfinite(observed).sum(axis=0)
            found = listing(
                f"{c} ({n})" for c, n in zip(self.panel.countries, lengths, strict=True)
            )
            if self.indicators[self.incumbent].usable.any():
                raise InputError(
                    "Nothing would be scored between evaluation.start and "
                    "evaluation.end, after the burn-in. Widen them."
                )
            raise InputError(
                f"Nothing would be scored: the series is too short for a burn-in of"
                f" {settings.burn_in}. Observations: {found}. Set a shorter evaluation.burn_in,"
                f" such as {lengths.max() // 3}."
            )
        if not self.sample.any():
            raise InputError("The estimators have no scored period in common. Race fewer of them.")
        if short := self.panel.named(~whole.any(axis=0)):
            notify(
                f"Not scored, being too short for the burn-in of {settings.burn_in} or outside the "
                "evaluation's dates: ",
                mentions(short),
                ".",
                kind="left_out",
            )
        if lost := int(whole.sum() - self.sample.sum()):
            causes = [
                name
                for name, e in self.indicators.items()
                if name not in self.apart and (whole & ~e.usable).any()
            ]
            notify(
                f"Comparing all on the same sample costs {lost:,} of the incumbent's "
                f"{whole.sum():,} country-periods ({lost / whole.sum():.1%}), which these lack: "
                f"{listing(causes, 3)}.",
                kind="left_out",
            )
        if self.apart and not self.matched:
            found = listing((f"{name} ({share:.0%})" for name, share in self.apart.items()), 4)
            notify(
                f"Scored apart and not ranked, for covering under {COVERAGE:.0%} of the "
                f"incumbent's sample: {found}.",
                kind="left_out",
            )
        if self._labels is not None:
            starts = [(r, c) for r, c in self.labels.onsets if r < len(self.panel)]
            unscored = [(r, c) for r, c in starts if (r, c) not in self.warned_crises]
            if unscored and len(self.panel.countries) == 1:
                notify(
                    "Crises without a scored warning window, as in the burn-in: ",
                    mentions(Mention(period=self.panel.label(row)) for row, _ in unscored),
                    ".",
                    kind="left_out",
                )
            covered = (self.sample & np.isfinite(self.labels.crisis())).any(axis=0)
            if blind := self.panel.named(self.sample.any(axis=0) & ~covered):
                notify(
                    f"No crisis source covers {plural(len(blind), 'country', 'countries')} in the "
                    "scored periods, whose warnings are therefore not judged: ",
                    mentions(blind),
                    ".",
                    kind="left_out",
                )
