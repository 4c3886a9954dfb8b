"""scikit-learn's models in the backtest, against scikit-learn called by hand."""

import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.compose import make_column_transformer
from sklearn.ensemble import GradientBoostingClassifier, RandomForestClassifier
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.metrics import roc_curve
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC

import ewbacktest
from ewbacktest.chronology.labels import make_labels
from ewbacktest.chronology.load import from_world
from ewbacktest.data.simulate import simulate
from ewbacktest.evaluation.out_of_sample import classifiers

SEED, BOTH = 3, ["basel", "change"]
WORLD = simulate(SEED, ragged=True)
PIPELINE = make_pipeline(
    make_column_transformer((StandardScaler(), ["change"])), LogisticRegression(C=0.01)
)
FROZEN = FrozenEstimator(StandardScaler().fit([[0, 1], [2, 3]]))


def run(*models, jobs=1, **tables):
    return ewbacktest.run(
        {
            "seed": SEED,
            "data": {"ratio": "simulated"},
            "crises": {"sources": "simulated"},
            "estimator": {"method": BOTH},
            "evaluation": {"draws": 0},
            "out_of_sample": {
                "schemes": "recursive",
                "start": "2005Q1",
                "end": "2006Q4",
                "model": [{"name": "own", "indicators": BOTH} | model for model in models],
            },
            "report": {"vintages": 0},
        }
        | tables,
        jobs=jobs,
    )


@cache
def usual():
    return run(
        {"name": "forest", "kind": "random-forest", "trees": 30},
        {"name": "boosted", "kind": "gradient-boosting", "trees": 20, "settings": {"max_depth": 2}},
        {"name": "v1.0", "classifier": PIPELINE},
    )


@pytest.mark.parametrize(
    ("name", "by_hand"),
    [
        ("forest", RandomForestClassifier(30, min_samples_leaf=20, random_state=SEED)),
        ("boosted", GradientBoostingClassifier(n_estimators=20, max_depth=2, random_state=SEED)),
        ("v1.0", clone(PIPELINE)),
    ],
)
def test_a_year_is_predicted_from_the_labels_known_at_its_start(name, by_hand):
    gaps = usual().gaps.query("not burn_in")
    data = gaps.pivot(index=["country", "period"], columns="estimator", values="real_time")
    labels = make_labels(from_world(WORLD), WORLD.panel, (5, 16)).warning
    data = data.dropna().assign(y=WORLD.panel.frame(labels).rename(str).T.stack()).reset_index()
    known = data.query("period <= '2002Q1'").dropna()
    expected = by_hand.fit(known[BOTH], known["y"]).predict_proba(
        data.query("'2006Q1' <= period <= '2006Q4'")[BOTH]
    )
    ours = usual().tables["predictions"].query("estimator == @name and period >= '2006Q1'")
    np.testing.assert_allclose(ours["probability"], expected[:, 1], atol=1e-12)
    assert not hasattr(PIPELINE[-1], "coef_")


def test_all_that_a_classifier_learns_comes_from_the_folds_past():
    """Scaling, a search, calibration and the threshold. For 2005 they may know the gaps of 2001Q1
    and the crises of 2005Q1, so the gaps between are changed, and everything later."""
    search = GridSearchCV(make_pipeline(StandardScaler(), LinearSVC()), {"linearsvc__C": [1e-4, 1]})
    model = {"classifier": search, "indicators": ["change"]}
    ratio, crises = WORLD.panel["ratio"], from_world(WORLD).table()[["country", "start", "end"]]
    invented = pd.DataFrame({"country": list(ratio), "start": "2005Q2", "end": "2006Q2"})

    def predicted(doubled, crises):
        changed = ratio.copy()
        for first, last in doubled:
            changed.loc[first:last] *= 2
        sources = {"sources": {"file": crises, "countries": list(ratio)}}
        lined_up = [{"method": "basel"}, {"method": "change", "periods": 8}]
        table = run(model, data=changed, crises=sources, estimator=lined_up).tables["predictions"]
        own = table.query("estimator == 'own' and period < '2006'")
        return own[["probability", "signal"]].to_numpy(float)

    first = predicted([], crises)
    assert 0 < first[:, 1].mean() < 1
    unknown = [("2001Q2", "2002Q4"), ("2006Q1", None)]
    later = pd.concat([crises.query("start < '2005Q2'"), invented])
    np.testing.assert_array_equal(predicted(unknown, later), first)
    assert (predicted([("2001Q1", "2002Q4")], crises)[:, 0] != first[:, 0]).all()


def test_a_stored_run_opens_and_says_what_it_lacks():
    usual().save("run", report=False)
    stored = ewbacktest.Result.load("run")
    assert "C=0.01" in stored.manifest["experiment"]["out_of_sample"]["model"][2]["classifier"]
    assert ewbacktest.compare("run", usual())["settings"].empty
    with pytest.raises(ewbacktest.InputError, match=r'lacks:\s+the classifier of the model "v1.0"'):
        ewbacktest.repeat("run")
    assert ewbacktest.repeat("run", classifiers={"v1.0": PIPELINE}, jobs=2).confirmed
    assert not ewbacktest.repeat("run", classifiers={"v1.0": LogisticRegression()}).confirmed


def fitted(classifier, seed=0):
    """On noise, with the last hundred cases to predict."""
    rng = np.random.default_rng(0)
    x, y = pd.DataFrame(rng.normal(size=(700, 2)), columns=BOTH), 1.0 * (rng.random(700) < 0.3)
    train = np.arange(700) < 600
    return classifiers.probabilities(classifier, x, y, train, ~train, seed), y


@pytest.mark.parametrize("by_heart", [KNeighborsClassifier(1), RandomForestClassifier(40)])
def test_what_is_learnt_by_heart_does_not_set_the_threshold(by_heart):
    found, y = fitted(by_heart)
    assert abs(np.corrcoef(found[:600], y[:600])[0, 1]) < 0.15


@pytest.mark.parametrize(
    "random",
    [
        make_pipeline(StandardScaler(), RandomForestClassifier(5, n_jobs=-1)),
        GridSearchCV(
            KNeighborsClassifier(), {"n_neighbors": [1, 2, 4, 6]}, cv=KFold(2, shuffle=True)
        ),
    ],
)
def test_the_seed_alone_decides(random):
    first, again, other = (fitted(random, seed)[0] for seed in (1, 1, 2**32 + 2))
    assert (first == again).all()
    assert (first != other).any()


@pytest.mark.parametrize("weights", [None, "balanced", "balanced_subsample", {0: 1, 1: 10}])
def test_a_forests_threshold_suits_new_cases_whatever_its_class_weights(weights):
    """Warning periods lie 1.5 standard deviations higher, so the best threshold catches 77% of
    them and 23% of the calm ones."""
    rng = np.random.default_rng(0)
    y, train = 1.0 * (rng.random(5000) < 0.06), np.arange(5000) < 2500
    x = pd.DataFrame({"basel": rng.normal(1.5 * y)})
    forest = RandomForestClassifier(30, min_samples_leaf=40, class_weight=weights)
    found = classifiers.probabilities(forest, x, y, train, ~train, 0)
    false, true, levels = roc_curve(y[train], found[train])
    signal = found >= levels[np.argmax(true - false)]
    assert signal[~train & (y == 1)].mean() - signal[~train & (y == 0)].mean() > 0.45


class Fussy(LogisticRegression):
    """Refuses what LightGBM's Dataset::set_feature_names does."""

    def fit(self, x, y):
        if any(set(name) & set('",:[]{}') for name in x):
            raise RuntimeError("Do not support special JSON characters in feature name.")
        return super().fit(x, y)


def test_lags_reach_a_classifier_that_refuses_commas_and_one_that_picks_by_them():
    picked = make_column_transformer(("passthrough", ["basel", "basel, lag 4"]))
    models = {
        "plain": LogisticRegression(),
        "fussy": Fussy(),
        "picky": make_pipeline(picked, LogisticRegression()),
    }
    lagged = {"indicators": "basel", "lags": [0, 4]}
    result = run(*({"name": name, "classifier": own} | lagged for name, own in models.items()))
    found = result.tables["predictions"].groupby("estimator")["probability"].apply(list)
    assert np.isfinite(found["plain"]).all()
    assert found["fussy"] == pytest.approx(found["plain"]) == found["picky"]
    assert sum('"basel_lag_4"' in notice for notice in result.notices) == 1


def test_a_score_is_turned_into_a_probability():
    found, y = fitted(LinearSVC())
    assert found.mean() == pytest.approx(y.mean(), abs=0.03)


class Moody(ClassifierMixin, BaseEstimator):
    def fit(self, x, y):
        warnings.warn("this is hard", stacklevel=1)
        raise ArithmeticError("no good")

    def predict_proba(self, x):
        raise AssertionError


def test_a_classifier_that_fails_costs_only_its_own_predictions():
    result = run({"classifier": Moody()})
    assert result.tables["out_of_sample"].set_index("estimator")["auroc"].notna().to_dict() == {
        "basel": True,
        "change": True,
        "own": False,
    }
    said = [notice for notice in result.notices if "model own" in notice]
    assert ["no good" in said[0], "this is hard" in said[1], len(said)] == [True, True, 2]


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"kind": "gradient-boosting", "settings": {"max_dept": 2}}, 'mean "max_depth"'),
        ({"kind": "random-forest", "settings": {"max_depth": -2}}, "'max_depth' parameter"),
        ({"settings": {"max_depth": 2}}, "settings are for"),
        ({"kind": "random-forest", "classifier": PIPELINE}, "not both"),
        ({"classifier": "os.system"}, "runs no code"),
        ({"classifier": LogisticRegression}, "give an instance"),
        ({"classifier": make_pipeline(FROZEN, LogisticRegression())}, "from later data"),
        ({"classifier": LinearRegression()}, "neither predict_proba"),
    ],
)
def test_a_model_that_cannot_work_is_refused_before_any_work(model, message):
    with pytest.raises(ewbacktest.InputError, match=message):
        run(model)
