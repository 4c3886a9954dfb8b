"""A stored run or publication, read again. Its guides and thresholds are read, and never chosen."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from ewbacktest.data.panel import Panel
from ewbacktest.data.schema import DataSettings
from ewbacktest.evaluation.criteria.own import as_stored
from ewbacktest.experiment.file.grid import Candidate, line_up
from ewbacktest.experiment.file.reader import read_experiment
from ewbacktest.experiment.file.schema import Experiment
from ewbacktest.experiment.result import BaseResult
from ewbacktest.notices import collect
from ewbacktest.workflows.live_objects import lacking_for, lacking_methods, require


@dataclass(frozen=True)
class Stored:
    """A stored result, with the defaults of the settings that its version did not have yet."""

    run: BaseResult

    @cached_property
    def experiment(self) -> Experiment:
        with collect(), as_stored(self.run.manifest):
            experiment = read_experiment(self.run.manifest["experiment"]).experiment
        return experiment.at_frequency(self.panel.frequency)

    @cached_property
    def candidates(self) -> dict[str, Candidate]:
        """Every estimator, by its name."""
        require(self.run, "has estimators that cannot be made again", lacking_methods(self.run))
        with collect():
            found = line_up(self.experiment.estimator, self.experiment.seed, self.run.name)
        return {candidate.name: candidate.at_frequency(self.panel.frequency) for candidate in found}

    def candidate(self, name: str) -> Candidate:
        """One estimator, which needs no code but its own and its members'."""
        tables = {table["name"]: table for table in self.experiment.estimator}
        trouble = f'has an estimator "{name}" that no file can hold'
        require(self.run, trouble, list(lacking_for(tables[name])))
        at_hand = [x for x in tables.values() if not any(lacking_for(x))]
        with collect():
            found = line_up(at_hand, self.experiment.seed, self.run.name)
        return next(x for x in found if x.name == name).at_frequency(self.panel.frequency)

    @property
    def panel(self) -> Panel:
        return self.run._inputs.home.panel

    @property
    def data(self) -> DataSettings:
        """The settings of the data, with the estimators' own files."""
        series = dict(self.experiment.data.series)
        for candidate in self.candidates.values():
            series |= candidate.estimator.sources()
        return self.experiment.data.model_copy(update={"series": series})

    @property
    def today(self) -> str:
        """The last period of data."""
        return self.panel.label(max(self.panel.today.values()))

    @property
    def in_use(self) -> str:
        return self.run._in_use

    @property
    def benchmark(self) -> str:
        return str(self.run.manifest["shown"]["benchmark"])

    @property
    def published(self) -> list[str]:
        """The gaps whose figures it gave for publication. The first is the one that it led with."""
        first = self.run._decided or self.run.verdict.record.advised
        return list(dict.fromkeys([first, self.in_use, self.benchmark]))

    @cached_property
    def guides(self) -> pd.DataFrame:
        """The thresholds of each guide, by estimator and country."""
        return self.run._upgraded["guides"].set_index(["estimator", "country"])

    @cached_property
    def latest(self) -> dict[str, pd.DataFrame]:
        """Each estimator's last row of ``gaps`` in each country. A projection is no reading."""
        gaps, panel = self.run._upgraded["gaps"].dropna(subset="real_time"), self.panel
        if panel.projections:
            ends = {country: panel.label(row) for country, row in panel.today.items()}
            gaps = gaps[gaps["period"] <= gaps["country"].map(ends).fillna("")]
        last = gaps.groupby(["estimator", "country"], sort=False).tail(1)
        return {
            str(name): x.set_index("country") for name, x in last.groupby("estimator", sort=False)
        }
