"""Checks across an experiment's tables, and against its data, made before any work."""

from collections.abc import Sequence

from ewbacktest.data.countries import economy
from ewbacktest.errors import InputError, suggestion
from ewbacktest.experiment.file.grid import Candidate
from ewbacktest.experiment.file.schema import Experiment
from ewbacktest.experiment.inputs import Inputs


def check_names(experiment: Experiment, names: Sequence[str], place: str) -> None:
    models = experiment.out_of_sample.model if experiment.out_of_sample else ()
    wanted = [("report.chosen", experiment.report.chosen)] if experiment.report.chosen else []
    wanted += [(f"the model {model.name}", name) for model in models for name in model.indicators]
    wanted += [(f"the logit {x.name}", name) for x in experiment.logit for name in x.indicators]
    logits = [model.name for model in experiment.logit]
    if twice := [name for name in logits if logits.count(name) > 1]:
        raise InputError(f'{place}: two logits are named "{twice[0]}". Give each its own name.')
    for key, name in wanted:
        if name not in names:
            raise InputError(
                f'{place}: {key} names "{name}", which is no estimator here.'
                f" {suggestion(name, names)}"
            )
    if described := [model.name for model in models if isinstance(model.classifier, str)]:
        raise InputError(
            f"{place}: the classifier of the model {described[0]} is text, and an experiment runs "
            'no code. Give kind = "random-forest" or "gradient-boosting", or in Python the object.'
        )
    everyone = [*names, *(model.name for model in models)]
    if repeated := [model.name for model in models if everyone.count(model.name) > 1]:
        raise InputError(
            f'{place}: the name "{repeated[0]}" is used twice. Give the model its own.'
        )


def check_against_data(
    experiment: Experiment, candidates: Sequence[Candidate], inputs: Inputs, place: str
) -> None:
    panel = inputs.home.panel
    for candidate in candidates:
        try:
            candidate.estimator.check(panel)
        except InputError as error:
            raise InputError(f"{place}, estimator {candidate.name}: {error}") from None
    if (country := experiment.report.country) and economy(country) not in panel.countries:
        raise InputError(f'{place}: report.country "{country}" is not in the data.')
    if experiment.simulation and panel.frequency != 4:
        raise InputError(f"{place}: the simulation is quarterly, so the data must be too.")
