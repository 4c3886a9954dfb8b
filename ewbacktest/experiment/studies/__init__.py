"""Studies that estimate the line-up again: on other panels, histories, editions or simulations."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from ewbacktest.evaluation.race import Race
from ewbacktest.experiment.file.grid import Candidate
from ewbacktest.experiment.file.schema import Experiment
from ewbacktest.experiment.findings import Findings
from ewbacktest.experiment.studies.data_revisions import data_revision_tables
from ewbacktest.experiment.studies.short_samples import short_samples_table
from ewbacktest.experiment.studies.simulation import simulation_table
from ewbacktest.workers import Workers


@dataclass(frozen=True, eq=False)
class Studies(Findings):
    """The line-up on shorter histories, simulated panels and earlier editions."""

    short_samples: pd.DataFrame
    simulation: pd.DataFrame
    data_revisions: pd.DataFrame
    data_revision_summary: pd.DataFrame


def run_studies(
    experiment: Experiment, candidates: Sequence[Candidate], race: Race, workers: Workers
) -> Studies:
    """The studies that the experiment asks for. The others' tables are empty."""
    seed, window = experiment.seed, experiment.evaluation.warning_window
    shorter, simulated = pd.DataFrame(), pd.DataFrame()
    if short := experiment.short_samples:
        shorter = short_samples_table(race.judging, candidates, short.years, seed, workers)
    if study := experiment.simulation:
        simulated = simulation_table(candidates, study, window, seed, workers)
    return Studies(shorter, simulated, *data_revision_tables(race))
