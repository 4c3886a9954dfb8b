"""From an experiment's file to what is run: its line-up, its data, and every default spelt out."""

from collections.abc import Sequence

from ewbacktest.data.sources.library import Library
from ewbacktest.errors import InputError
from ewbacktest.experiment.borrowing import evidence_settings
from ewbacktest.experiment.file.adopted import adopted_candidate, adopted_table, with_adopted
from ewbacktest.experiment.file.checks import check_against_data, check_challengers, check_names
from ewbacktest.experiment.file.grid import Candidate, line_up, with_incumbent
from ewbacktest.experiment.file.reader import ExperimentFile
from ewbacktest.experiment.file.schema import Experiment
from ewbacktest.experiment.inputs import Inputs, load_inputs
from ewbacktest.experiment.studies import confirmation
from ewbacktest.notices import notify


def resolve(
    file: ExperimentFile, source: Library | Inputs
) -> tuple[Experiment, list[Candidate], Inputs]:
    """The experiment with its grids expanded and every default spelt out, checked, and its data."""
    everyone, incumbent = _line_up(file)
    experiment = file.experiment
    inputs = source if isinstance(source, Inputs) else load_inputs(experiment, everyone, source)
    frequency = inputs.home.panel.frequency
    if experiment.adopted is None:
        candidates = [candidate.at_frequency(frequency) for candidate in everyone]
    else:
        *others, adopted = everyone
        candidates = with_adopted(others, adopted, frequency, file.place)
    experiment = spelt_out(experiment, candidates, incumbent, frequency)
    choice = evidence_settings(experiment, inputs)
    panels = {
        name: confirmation.spelt_out(
            own, choice, frequency, inputs.confirmations[name].panel.frequency
        )
        for name, own in experiment.confirmation.items()
    }
    experiment = experiment.model_copy(update={"confirmation": panels})
    check_against_data(experiment, candidates, inputs, file.place)
    return experiment, candidates, inputs


def _line_up(file: ExperimentFile) -> tuple[list[Candidate], str]:
    """The estimators, an adopted one last, and the incumbent's name. No data is read for it."""
    experiment, place = file.experiment, file.place
    if experiment.format == 1:
        notify(
            'This experiment is in format 1. With format = 2 the default utility is "policy", '
            "which scaling cannot move, and borrowed evidence is matched to the national history.",
            kind="assumed",
        )
    if not (experiment.estimator or experiment.adopted):
        raise InputError(f'{place}: "estimator" is missing. Add an [[estimator]] to race.')
    listed = line_up(experiment.estimator, experiment.seed, place)
    if experiment.adopted is None:
        everyone, incumbent = with_incumbent(listed, experiment.evaluation.incumbent, place)
    else:
        adopted = adopted_candidate(experiment.adopted, listed, experiment.seed, place)
        everyone, incumbent = [*listed, adopted], adopted.name
    hindsight = {candidate.name: candidate.estimator.hindsight() for candidate in everyone}
    check_names(experiment, list(hindsight), place)
    check_challengers(experiment, hindsight, incumbent, place)
    return everyone, incumbent


def spelt_out(
    experiment: Experiment, candidates: Sequence[Candidate], incumbent: str, frequency: int
) -> Experiment:
    """The experiment with every default written down, so that any later version can repeat it.

    The ``candidates`` are at the data's frequency. Of two with one name, the later stands.
    """
    tables = {candidate.name: candidate.table() for candidate in candidates}
    changes = {
        "estimator": tuple(tables.values()),
        "adopted": next((adopted_table(x) for x in candidates if x.adopted), None),
        "evaluation": experiment.evaluation.model_copy(update={"incumbent": incumbent}),
    }
    return experiment.model_copy(update=changes).at_frequency(frequency)
