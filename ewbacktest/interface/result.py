"""The result of a run, as programs meet it."""

import os
from collections.abc import Mapping, Sequence
from functools import cached_property
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import pandas as pd

from ewbacktest.data.countries import economy
from ewbacktest.errors import InputError
from ewbacktest.evaluation.criteria.own import as_stored
from ewbacktest.evaluation.race import Race
from ewbacktest.experiment.result import BaseResult
from ewbacktest.report import figures, publication, store
from ewbacktest.report.base_view import BaseView
from ewbacktest.report.outline import lines
from ewbacktest.report.publication.reading import opening
from ewbacktest.report.run import summary
from ewbacktest.report.view import View, view_of
from ewbacktest.workers import Workers
from ewbacktest.workflows import design

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from statsmodels.discrete.discrete_model import BinaryResultsWrapper

Folder = str | os.PathLike[str]
Names = str | Sequence[str] | None
Where: TypeAlias = "Axes | Sequence[Axes] | None"
V = TypeVar("V", bound=BaseView)


class _Text(str):
    """Text that a console or a notebook shows with its line breaks, and without quotes."""

    def __repr__(self) -> str:
        return str(self)


class Result(BaseResult):
    """What a run found: its tables, its verdict and its notices.

    ``run``, ``publish`` and ``Result.load`` make one. A notebook displays it.

    Attributes
    ----------
    tables : dict of DataFrame
        Each CSV file of the run's folder, by its name without ``.csv``. ``ranking``,
        ``metrics``, ``gaps``, ``logit`` and ``crises`` are attributes too.
    verdict : dict
        ``verdict.json``. Its keys are attributes too, as in ``verdict.advice``.
    manifest : dict
        The experiment with its defaults spelt out, the versions, and the inputs' checksums.
    notices : list of str
        All that was dropped, assumed or failed. ``notice_records`` has their facts.
    """

    @classmethod
    def load(cls, source: Folder) -> "Result":
        """Open the folder of an earlier run, of any format.

        Parameters
        ----------
        source : str or path
            The folder. A file that was changed since the run wrote it is refused.
        """
        return cls(**vars(store.load(Path(source))))

    def save(self, out: Folder, *, report: bool | None = None) -> None:
        """Write the run's folder.

        Parameters
        ----------
        out : str or path
            A new or empty folder, or that of an earlier run, which is replaced.
        report : bool, optional
            Whether to write the page, the note, the figures, the workbook and the LaTeX. By default
            the experiment's ``[report]`` decides.
        """
        store.save(self, Path(out), report, Workers(-1))

    def summary(self) -> str:
        """The verdict in the report's own sentences.

        They say what to do, how sure that is, and what the buffer guide is today. Of a
        publication, they are its opening.
        """
        if self.is_publication:
            return _Text("\n".join(lines([opening(BaseView(self))])).strip())
        with as_stored(self.manifest):
            return _Text("\n".join(summary(View(self))).strip())

    def design(self, estimators: Names = None) -> pd.DataFrame:
        """The data that the logits saw, by country and period.

        Parameters
        ----------
        estimators : str or list of str, optional
            Whose gaps to give. By default all.

        Returns
        -------
        DataFrame
            A column for each real-time gap, and the outcomes ``warning``, ``crisis`` and, if the
            run has them, ``losses``. A cell that is not scored is empty. With borrowed evidence,
            the rows are those of the reference countries.
        """
        return design.design(self._race, estimators)

    def fit_logit(self, estimator: str, *, lag: int | None = None) -> "BinaryResultsWrapper":
        """Fit an estimator's logit again, with statsmodels.

        Parameters
        ----------
        estimator : str
            Its name in the run.
        lag : int, optional
            One of ``evaluation.logit_lag``. By default the first.

        Returns
        -------
        statsmodels BinaryResults
            The fit of the estimator's ``gap`` row in ``logit``, with errors clustered by country.
        """
        return design.logit(self._race, self.logit, estimator, lag)

    def to_latex(
        self,
        table: str = "ranking",
        *,
        columns: Names = None,
        where: Mapping[str, Any] | None = None,
        caption: str | None = None,
    ) -> str:
        """Set a table as LaTeX, which needs the packages booktabs and graphicx.

        Methods have their labels. Rows that look ahead or have their own sample are marked,
        whatever columns are chosen.

        Parameters
        ----------
        table : str
            A key of ``tables``, or the name of a file in a run's ``latex`` folder, such as
            ``"criteria"`` or ``"logit-lag-4"``.
        columns : str or list of str, optional
            The columns to set, in their order. By default all that have a value.
        where : dict, optional
            The rows to set: for each column a value, or a list of values.
        caption : str, optional
            Plain text, in place of the table's title.

        Returns
        -------
        str
            A ``table`` float, labelled ``tab:`` and its name. It is continued in further floats if
            it is too wide or too long for a page.
        """
        from ewbacktest.report import latex

        chosen = [columns] if isinstance(columns, str) else columns
        with as_stored(self.manifest):
            return _Text(latex.table(view_of(self), table, chosen, where, caption))

    @cached_property
    def _race(self) -> Race:
        return design.judged_race(self._of_a_run())

    def plot(
        self,
        name: str = "ranking",
        *,
        country: str | None = None,
        estimators: Names = None,
        ax: Where = None,
        title: bool = True,
    ) -> "Figure":
        """Draw one of the report's figures.

        Parameters
        ----------
        name : str
            That of its file in ``figures``, such as ``"auroc"``. A wrong one lists all.
        country : str, optional
            A name or a code. By default the country that the report shows.
        estimators : str or list of str, optional
            Those to show, in place of the run's own choice.
        ax : Axes or list of Axes, optional
            Where to draw: matplotlib's axes for each panel, or one subplot for all to share.
        title : bool
            False leaves the title out, for a paper that gives the figure a caption.

        Returns
        -------
        matplotlib Figure
            The figure that was drawn on.
        """
        if self.is_publication:
            return publication.plot(self._shown(BaseView(self), country), name, ax, title)
        picked = (
            design.chosen(estimators, self.gaps["estimator"].unique())
            if estimators is not None
            else []
        )
        run = BaseResult(self.tables, self.verdict, self.manifest, self._inputs)
        if design.lacks_curves(run, name, picked):
            run = design.with_curves(run, self._race, name, picked)
        with as_stored(self.manifest):
            return figures.plot(self._shown(View(run, picked), country), name, ax, title)

    def _shown(self, view: V, country: str | None) -> V:
        view.country = economy(country) if country else view.country
        if view.country not in set(self.tables["data"]["country"]):
            raise InputError(f'"{country}" is not in the data of this run.')
        return view

    def plot_ranking(
        self, *, estimators: Names = None, ax: Where = None, title: bool = True
    ) -> "Figure":
        """Draw the scores with their intervals, as ``plot("ranking")`` does.

        Parameters
        ----------
        estimators : str or list of str, optional
            Those to show, in place of the run's own choice.
        ax : Axes or list of Axes, optional
            Where to draw: matplotlib's axes for each panel, or one subplot for all to share.
        title : bool
            False leaves the title out, for a paper that gives the figure a caption.
        """
        return self.plot("ranking", estimators=estimators, ax=ax, title=title)

    def plot_gaps(
        self,
        country: str | None = None,
        *,
        estimators: Names = None,
        ax: Where = None,
        title: bool = True,
    ) -> "Figure":
        """Draw a country's real-time and ex-post gaps, as ``plot("gaps")`` does.

        Parameters
        ----------
        country : str, optional
            A name or a code. By default the country that the report shows.
        estimators : str or list of str, optional
            Those to show, in place of the run's own choice.
        ax : Axes or list of Axes, optional
            Where to draw: matplotlib's axes for each panel, or one subplot for all to share.
        title : bool
            False leaves the title out, for a paper that gives the figure a caption.
        """
        return self.plot("gaps", country=country, estimators=estimators, ax=ax, title=title)

    def plot_roc(
        self, *, estimators: Names = None, ax: Where = None, title: bool = True
    ) -> "Figure":
        """Draw the ROC curves, as ``plot("roc")`` does.

        Parameters
        ----------
        estimators : str or list of str, optional
            Those to show, in place of the run's own choice.
        ax : Axes or list of Axes, optional
            Where to draw: matplotlib's axes for each panel, or one subplot for all to share.
        title : bool
            False leaves the title out, for a paper that gives the figure a caption.
        """
        return self.plot("roc", estimators=estimators, ax=ax, title=title)

    def _repr_html_(self) -> str:
        from ewbacktest.report import html

        if self.is_publication:
            return "".join(f"<p>{escape(line)}</p>" for line in self.summary().splitlines())
        with as_stored(self.manifest):
            return html.notebook(View(self))
