"""Checks across an experiment's tables, and against its data, made before any work."""

from collections.abc import Mapping, Sequence

from ewbacktest.data.countries import economy
from ewbacktest.errors import InputError, suggestion
from ewbacktest.experiment.file.grid import Candidate
from ewbacktest.experiment.file.schema import Experiment
from ewbacktest.experiment.inputs import Inputs
from ewbacktest.notices import notify


def check_names(experiment: Experiment, names: Sequence[str], place: str) -> None:
    models = experiment.out_of_sample.model if experiment.out_of_sample else ()
    wanted = [("report.chosen", experiment.report.chosen)] if experiment.report.chosen else []
    wanted += [(f"the model {model.name}", name) for model in models for name in model.indicators]
    wanted += [(f"the logit {x.name}", name) for x in experiment.logit for name in x.indicators]
    if experiment.robustness:
        wanted += [("robustness.estimators", name) for name in experiment.robustness.estimators]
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


def check_challengers(
    experiment: Experiment, hindsight: Mapping[str, str], incumbent: str, place: str
) -> None:
    """Refuse a named rival that could not earn advice.

    ``hindsight`` says, for every estimator, how it looks ahead; it is empty if it does not.
    """
    folds = experiment.out_of_sample
    models = {model.name: model for model in folds.model} if folds else {}
    for name in experiment.verdict.challengers:
        names = f'{place}: verdict.challengers names "{name}", which'
        if name not in hindsight and name not in models:
            raise InputError(
                f"{names} is no estimator or model here. {suggestion(name, [*hindsight, *models])}"
            )
        if name == incumbent:
            said = f'verdict.challengers names "{name}", which is in use, and so no rival.'
            if set(experiment.verdict.challengers) == {name}:
                said += " All other methods are rivals, as if none were named."
            notify(said, kind="no_effect")
        elif folds and name in models:
            if "recursive" not in set(folds.schemes) & set(models[name].schemes or folds.schemes):
                raise InputError(
                    f'{names} is not fitted in real time. Add "recursive" to its schemes and to '
                    "out_of_sample.schemes."
                )
            if ahead := [x for x in models[name].indicators if hindsight[x]]:
                raise InputError(
                    f'{names} looks ahead through its indicator "{ahead[0]}": '
                    f"{hindsight[ahead[0]].rstrip('.')}. Give it real-time indicators alone."
                )
        elif hindsight[name]:
            raise InputError(
                f"{names} looks ahead: {hindsight[name].rstrip('.')}. Name a real-time method."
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
