"""What an estimator is."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from ewbacktest.data.load import panel_from_frame
from ewbacktest.data.panel import Panel
from ewbacktest.data.schema import Source
from ewbacktest.errors import InputError, listing
from ewbacktest.estimators.denominator import Denominator, four_quarter_gdp, steadied
from ewbacktest.estimators.description import Description, Words, undescribed
from ewbacktest.estimators.estimate import Estimate, aligned, longest_spells_of, report_missing
from ewbacktest.estimators.history import Method, from_windows
from ewbacktest.settings import Settings, described, power_of

__all__ = ["Estimate", "Estimator"]

_FEWEST_QUARTERS = 8
LIVE = "python_object"
"""Where a setting is one that no file can hold, a stored run has its description under this key."""


class Estimator(Settings):
    """A method of estimating the credit gap, with its settings.

    For a method of your own, subclass it, name it in ``method``, declare its settings as
    annotated fields, and implement ``compute``. If it uses later data, say how in
    ``hindsight``. Settings cannot be changed once they are given.

    Parameters
    ----------
    series : str
        The series whose gap is wanted: ``"ratio"``, or one under ``[data.series]``.
    denominator : {"actual", "peak", "trend"}
        The GDP that credit is divided by: as it was, its highest so far, or its trend.
    """

    method: ClassVar[str]
    citation: ClassVar[str] = ""
    _output_series: ClassVar[tuple[str, ...]] = ("gdp", "real_gdp")
    """The series that stand for the ratio's denominator, and are steadied with it."""
    _dated_tables: ClassVar[tuple[str, ...]] = ()
    """Its tables of real-time values by ``country`` and ``period``, which a short history keeps."""
    _is_final: ClassVar[bool] = False
    """Whether later periods never change a reading, which is then its own ex-post gap."""

    series: str = "ratio"
    denominator: Denominator = "actual"

    def compute(self, panel: Panel) -> Estimate:
        """Compute the gaps. A subclass implements this, and users call ``estimate``.

        Parameters
        ----------
        panel : Panel
            The data, with the denominator applied. Under a short history it is one window.

        Returns
        -------
        Estimate
            At least ``real_time`` and ``ex_post``, on the panel's periods and countries.
        """
        raise NotImplementedError

    def describe(self, words: Words) -> Description:
        """The label, sentence and formula for the report; by default from name and docstring.

        Parameters
        ----------
        words : Words
            ``words.series`` names what is filtered, and ``words.length(n)`` says n periods in
            years, quarters or months.
        """
        return undescribed(self.method, type(self).__doc__, words)

    def hindsight(self) -> str:
        """How these settings make the real-time gap use later data; empty if they do not."""
        return ""

    def in_points(self, panel: Panel) -> bool:
        """Whether the gap is in percentage points of GDP, so that Basel's thresholds can apply.

        Parameters
        ----------
        panel : Panel
            The data.
        """
        return self.series in panel.in_points

    def inputs(self, panel: Panel) -> tuple[str, ...]:
        """The names of the series that are read.

        Parameters
        ----------
        panel : Panel
            The data.
        """
        return (self.series,)

    def _optional_inputs(self, panel: Panel) -> tuple[str, ...]:
        """The inputs that a country may lack, and still have a gap."""
        return ()

    def reads(self, panel: Panel) -> tuple[str, ...]:
        """The names of the inputs, and of GDP if the denominator needs it.

        Parameters
        ----------
        panel : Panel
            The data.
        """
        return tuple(dict.fromkeys([*self.inputs(panel), *(["gdp"] if self._steadies else [])]))

    def check(self, panel: Panel) -> None:
        """Refuse, before any work, settings that cannot suit this panel.

        Parameters
        ----------
        panel : Panel
            The data.
        """
        self._check_denominator(panel)
        for name in self.reads(panel):
            longest = longest_spells_of(panel.values(name))
            if longest.max() < (fewest := _fewest(panel)):
                found = listing(f"{c} ({n})" for c, n in zip(panel.countries, longest, strict=True))
                raise InputError(
                    f"the series {name} is too short: a gap needs at least {fewest} "
                    f"observations in a row, and there are fewer for {found}."
                )

    @property
    def _is_ours(self) -> bool:
        """Whether the class is built in. A user's subclass of one is not."""
        return type(self).__module__.startswith("ewbacktest.")

    @property
    def _is_linear(self) -> bool:
        """Whether each gap is a weighted sum of its own series, with weights that neither the
        data nor the dates move. A short history then costs one matrix product."""
        return False

    @property
    def columnwise(self) -> bool:
        """Whether a country's gaps rest on its values alone, whatever its name and their dates.
        All the windows of a short history are then estimated at once, side by side."""
        return self._is_linear

    @property
    def by_country(self) -> bool:
        """Whether each country's gaps rest on its own data alone. Slow methods say so, to be
        spared the whole panel when one country is wanted."""
        return self.columnwise

    @property
    def looks_ahead(self) -> bool:
        """Whether the estimator says, in ``hindsight``, that it uses later data."""
        return bool(self.hindsight())

    def estimate(
        self, data: Panel | pd.DataFrame | pd.Series, history: int | None = None
    ) -> Estimate:
        """Estimate the real-time and the ex-post gaps.

        Parameters
        ----------
        data : Panel, DataFrame or Series
            The series. A DataFrame has a row for each period and a column for each country.
        history : int, optional
            If given, each reading comes from that many last observations alone.

        Returns
        -------
        Estimate
            The gaps as DataFrames. Defaults were adapted to the data's frequency.
        """
        panel = data if isinstance(data, Panel) else panel_from_frame(data)
        adapted = self.at_frequency(panel.frequency)
        adapted.check(panel)
        estimate = adapted._completed(panel, history)
        report_missing(estimate, panel, history)
        return estimate

    def vintage(self, panel: Panel, period: str, history: int | None = None) -> Estimate:
        """Estimate the gaps as they stood in an earlier period.

        Parameters
        ----------
        panel : Panel
            The data.
        period : str
            The last period of the data to use, such as ``"2007Q4"``.
        history : int, optional
            If given, each reading comes from that many last observations alone.

        Returns
        -------
        Estimate
            Its ``ex_post`` is that vintage.
        """
        return self.at_frequency(panel.frequency)._completed(panel.until(period), history)

    def converted(self, source: int, target: int) -> Self:
        """The estimator for data of another frequency, with the same lengths in years.

        A subclass with numeric settings overrides this, since we cannot know which are lengths.

        Parameters
        ----------
        source, target : int
            The periods in a year of the data that it was set for, and of the other data.
        """
        unmarked = [
            key
            for key, field in type(self).model_fields.items()
            if type(getattr(self, key)) in (int, float) and power_of(field) is None
        ]
        if unmarked and source != target:
            raise InputError(
                f"{self.method} does not say how {listing(unmarked)} would change with the "
                "frequency. Give its class a method converted(source, target)."
            )
        return super().converted(source, target)

    def _check_history(self, panel: Panel, history: int) -> None:
        """Refuse a short history from which no gap can be made."""
        if not isinstance(history, int | np.integer) or history < _fewest(panel):
            raise InputError(
                f"history = {history!r} should be a whole number of observations, "
                f"{_fewest(panel)} or more."
            )

    def _with_history(self, panel: Panel, history: int) -> Self:
        """The estimator with the settings that it takes under a short history."""
        return self

    def _divides_by_gdp(self, panel: Panel) -> bool:
        """Whether another denominator would change what is read."""
        return not panel.in_points.union(self._output_series).isdisjoint(self.inputs(panel))

    @property
    def _steadies(self) -> bool:
        return self.denominator in ("peak", "trend")

    def _check_denominator(self, panel: Panel) -> None:
        if not self._steadies:
            return
        if not self._divides_by_gdp(panel):
            raise InputError(
                f'denominator = "{self.denominator}" needs a series in per cent of GDP, which '
                f"{listing(self.inputs(panel))} is not. Remove denominator."
            )
        four_quarter_gdp(panel, f'denominator = "{self.denominator}"')

    def _steadied(self, panel: Panel) -> Panel:
        """The panel that ``compute`` is given."""
        if not self._steadies:
            return panel
        self._check_denominator(panel)
        return steadied(panel, self.denominator, self._output_series)

    def _computed(self, panel: Panel, history: int | None) -> Estimate:
        if history is None:
            return self.compute(self._steadied(panel))
        own = self._with_history(panel, history)
        method = Method(
            own.method,
            own._steadied,
            own.compute,
            own.series,
            own.reads(panel),
            own._optional_inputs(panel),
            own._dated_tables,
            linear=own._is_linear and own._is_ours,
            columnwise=own.columnwise,
            by_country=own.by_country,
        )
        estimate = from_windows(method, panel, history)
        if not self._is_final:
            return estimate
        # Later windows have lost some of a reading's past, which is no revision of it.
        ex_post = estimate.real_time.fillna(estimate.ex_post)
        return replace(estimate, ex_post=ex_post, vintage_variance=ex_post.abs() * 0)

    def _completed(self, panel: Panel, history: int | None = None) -> Estimate:
        if history is not None:
            self._check_history(panel, history)
        estimate = self._computed(panel, history)
        observed = estimate.observed
        prepared = [
            f"in {n}, {panel.hindsight[n]}" for n in self.reads(panel) if n in panel.hindsight
        ]
        return replace(
            estimate,
            real_time=panel.frame(aligned(estimate.real_time, panel)),
            ex_post=panel.frame(aligned(estimate.ex_post, panel)),
            observed=self._steadied(panel)[self.series] if observed is None else observed,
            in_points=self.in_points(panel),
            hindsight="; ".join(filter(None, [self.hindsight(), *prepared])),
        )

    # How an experiment file is turned into estimators. Few methods need these.

    def _unspoken(self) -> set[str]:
        """Options that are switched off, and so left out of its name and its stored settings."""
        return {"denominator"} if self.denominator == "actual" else set()

    def _as_table(self) -> dict[str, Any]:
        """The settings that take effect, as an experiment file would give them."""
        unsaid = self.unused() | self._unspoken()
        return self.model_dump(
            mode="json", exclude=unsaid, exclude_none=True, fallback=lambda x: {LIVE: described(x)}
        )

    def sources(self) -> dict[str, Source]:
        """Files of the estimator's own, which the run adds to the panel under these names."""
        return {}

    def linked(self, others: Mapping[str, "Estimator"]) -> Self:
        """The estimator with its references to the experiment's other estimators resolved.

        Parameters
        ----------
        others : dict of Estimator
            The experiment's estimators, by name.
        """
        return self


def _fewest(panel: Panel) -> int:
    return max(panel.quarters(_FEWEST_QUARTERS), 3)
