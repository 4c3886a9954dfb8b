"""scikit-learn's classifiers as warning models: built from settings, seeded, and fitted afresh."""

import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array
from ewbacktest.errors import suggestion
from ewbacktest.notices import notify

Classifier = Any
"""scikit-learn has no base class that its pipelines and searches share with its classifiers."""

_LEAF = 20
"""A crisis has a dozen warning quarters, so no leaf of a forest is one crisis alone."""
_PARTS = 3
_PUNCTUATION = re.compile(r'[\s",:<\[\]{}]+')
"""What LightGBM or XGBoost refuses in a column's name."""


def of_kind(kind: str, trees: int, settings: Mapping[str, Any]) -> Classifier:
    """An unfitted forest or boosting. Raises ValueError for settings that it would refuse."""
    from sklearn.ensemble import GradientBoostingClassifier, RandomForestClassifier

    classifier = (
        RandomForestClassifier(n_estimators=trees, min_samples_leaf=_LEAF)
        if kind == "random-forest"
        else GradientBoostingClassifier(n_estimators=trees)
    )
    known = classifier.get_params()
    if unknown := [key for key in settings if key not in known]:
        raise ValueError(f'{kind} has no setting "{unknown[0]}". {suggestion(unknown[0], known)}')
    classifier.set_params(**settings)._validate_params()
    return classifier


def check(classifier: object) -> None:
    """Raises ValueError unless it can be cloned unfitted, and can score a case."""
    from sklearn.base import clone

    if isinstance(classifier, type):
        raise ValueError(f"give an instance, as in {classifier.__name__}(), and not the class.")
    if not any(hasattr(classifier, name) for name in ("predict_proba", "decision_function")):
        raise ValueError(
            f"{type(classifier).__name__} has neither predict_proba nor decision_function. Give "
            "a scikit-learn classifier, or a pipeline that ends in one."
        )
    try:
        copy = clone(classifier)
    except (TypeError, RuntimeError) as error:
        raise ValueError(f"each fold needs a fresh copy of it. {error}") from None
    for part in (copy, *copy.get_params().values()):
        if (
            hasattr(part, "__sklearn_clone__")
            and not isinstance(part, type)
            and clone(part) is part
        ):
            raise ValueError(
                f"a {type(part).__name__} keeps what it has learnt, which may be from later data. "
                "Give the model itself, so that each fold fits it afresh."
            )


def probabilities(
    template: Classifier, x: pd.DataFrame, y: Array, train: Array, test: Array, seed: int
) -> Array:
    """Probabilities for the cases of ``test``, from a clone that has learnt from ``train``.

    The cases of ``train`` get theirs from fits that did not see them, since a flexible model's own
    fit is near perfect and would set the threshold too high.

    A pipeline may pick columns by name, so it gets them as they are. Only a classifier that fails
    on those gets names without punctuation.
    """
    plain = x.rename(columns=lambda name: _PUNCTUATION.sub("_", name))
    if plain.columns.equals(x.columns) or not plain.columns.is_unique:
        return _fitted(template, x, y, train, test, seed)
    if type(template).__module__.startswith("lightgbm"):  # which prints each of its refusals
        return _fitted(template, plain, y, train, test, seed)
    try:
        return _fitted(template, x, y, train, test, seed)
    except Exception as error:  # the user's classifier may raise anything
        try:
            found = _fitted(template, plain, y, train, test, seed)
        except Exception:
            raise error from None
    old, new = next(pair for pair in zip(x, plain, strict=True) if pair[0] != pair[1])
    notify(
        f'{type(template).__name__} failed on column names such as "{old}", so it was given '
        f'names such as "{new}".',
        kind="adjusted",
    )
    return found


def _fitted(
    template: Classifier, x: pd.DataFrame, y: Array, train: Array, test: Array, seed: int
) -> Array:
    from sklearn.model_selection import StratifiedKFold

    classifier, found = _fresh(template, seed), np.full(len(y), np.nan)
    seen, labels = x[train], y[train].astype(int)
    with _repeatable(seed):
        if _bags_all_cases_alike(classifier):
            classifier.set_params(oob_score=True).fit(seen, labels)
            found[train] = classifier.oob_decision_function_[:, 1]
        else:
            # Cases are listed by country and are not shuffled, so neighbours are held out together.
            parts = StratifiedKFold(min(_PARTS, int(np.bincount(labels).min())))
            for rest, held in parts.split(seen, labels):
                fit = _fresh(template, seed)
                fit.fit(seen.iloc[rest], labels[rest])
                found[np.flatnonzero(train)[held]] = fit.predict_proba(seen.iloc[held])[:, 1]
            classifier.fit(seen, labels)
        found[test] = classifier.predict_proba(x[test])[:, 1]
    return found


def _bags_all_cases_alike(classifier: Classifier) -> bool:
    """Whether it has out-of-bag probabilities that can be trusted. Since scikit-learn 1.9 a forest
    draws its bags by ``class_weight``. A warning period is then in nearly every bag, and with no
    tree left to judge it, it is given a probability of zero."""
    bagged = getattr(classifier, "bootstrap", False) and hasattr(classifier, "oob_score")
    return bagged and getattr(classifier, "class_weight", None) in (None, "balanced_subsample")


def _fresh(template: Classifier, seed: int) -> Classifier:
    """An unfitted copy that gives probabilities, on one core: it is the folds that are spread."""
    from sklearn.base import clone

    classifier = clone(template)
    for key, value in classifier.get_params().items():
        name = key.rpartition("__")[2]
        if name == "random_state" and value is None:
            classifier.set_params(**{key: seed % 2**32})
        elif name == "n_jobs" and value is not None:
            classifier.set_params(**{key: 1})
    if hasattr(classifier, "predict_proba"):
        return classifier
    from sklearn.calibration import CalibratedClassifierCV

    return CalibratedClassifierCV(classifier, cv=_PARTS, ensemble=False)


@contextmanager
def _repeatable(seed: int) -> Iterator[None]:
    """A block with NumPy's own generator seeded, and one thread.

    A part that takes no seed, such as a search's shuffled splitter, draws from that generator. And
    a fresh worker loads scikit-learn's threads after its limits were set."""
    from threadpoolctl import threadpool_limits

    state = np.random.get_state()
    np.random.seed(seed % 2**32)
    try:
        with threadpool_limits(1):
            yield
    finally:
        np.random.set_state(state)


@contextmanager
def complaints() -> Iterator[list[str]]:
    """The first line of each warning in the block, such as that a fit did not converge."""
    found: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.resetwarnings()  # a forest would set each of the filters anew for every tree
        warnings.simplefilter("ignore")
        for category in (UserWarning, RuntimeWarning):
            warnings.simplefilter("always", category)
        yield found
    found += [str(warning.message).strip().partition("\n")[0] for warning in caught]
