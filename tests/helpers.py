"""What several test files need: plain reference implementations, small data, the command line."""

import io
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from typer.testing import CliRunner

from ewbacktest.cli.commands import app
from ewbacktest.data.panel import Panel
from ewbacktest.report.tables import OF_A_RUN
from ewbacktest.report.tables.declaration import MARKS

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared" / "data"
REFERENCE = ROOT / "tests" / "reference"
VINTAGE_2019 = "earlier/2019Q1/WEBSTATS_TOTAL_CREDIT_DATAFLOW_csv_col.csv"
ARMENIAN_GDP = "Domestic product (gross, market prices)"
NPL = "world-bank:non-performing-loans"


@cache
def reference(name):
    return pd.read_csv(REFERENCE / f"{name}.csv")


def from_r(name):
    """Values that tests/reference/make_reference.R computed."""
    return reference("expected").query("name == @name")["value"].to_numpy()


def penalty(n, smoothing):
    second = np.diff(np.eye(n), 2, axis=0)
    return smoothing * second.T @ second


def dense_trend(y, smoothing, weights=None):
    """The HP trend from its first-order conditions."""
    weights = np.ones(len(y)) if weights is None else weights
    return y.mean() + np.linalg.solve(
        np.diag(weights) + penalty(len(y), smoothing), weights * (y - y.mean())
    )


def walk(length, seed=0, columns=None):
    shape = length if columns is None else (length, columns)
    return 100 + np.cumsum(0.2 + np.random.default_rng(seed).normal(size=shape), axis=0)


def quarterly(values, columns=("AUT", "BEL", "CAN"), start="1990Q1"):
    values = np.asarray(values, dtype=float).reshape(len(values), -1)
    index = pd.period_range(start, periods=len(values), freq="Q")
    return pd.DataFrame(values, index, list(columns)[: values.shape[1]])


def panel_of(ratio, **series):
    arrays = {
        name: np.array(x, dtype=float).reshape(len(x), -1)
        for name, x in {"ratio": ratio, **series}.items()
    }
    countries = ("AUT", "BEL", "CAN", "DNK", "ESP", "FIN")[: arrays["ratio"].shape[1]]
    return Panel(4, 4 * 1990, countries, arrays)


def assert_matches_vintages(estimate, vintage, first, length, column=0, atol=1e-7):
    """Compare an estimate with vintages formed one by one. ``vintage(t)`` ends at t."""
    table = np.full((length, length), np.nan)
    for t in range(first, length):
        gaps = vintage(t)
        table[t, t + 1 - len(gaps) : t + 1] = gaps
    table = pd.DataFrame(table)
    found = [
        x.iloc[:length, column]
        for x in (estimate.real_time, estimate.ex_post, estimate.vintage_variance)
    ]
    for ours, theirs in zip(
        found, (np.diag(table), table.ffill().iloc[-1], table.var(ddof=0)), strict=True
    ):
        np.testing.assert_allclose(ours, theirs, atol=atol)


def simulated(*estimators, **tables):
    """A small experiment on the simulated panel."""
    return {
        "data": {"ratio": "simulated"},
        "crises": {"sources": ["simulated"]},
        "estimator": [{"method": "basel"}, *estimators],
        "evaluation": {"draws": 200},
    } | tables


def standard_race(*estimators, **tables):
    """Current BIS data against the union of three databases: 47 crises."""
    return {
        "format": 2,
        "data": {"ratio": "bis:credit-gap"},
        "crises": {"sources": ["esrb", "laeven-valencia", "jst"]},
        "estimator": [{"method": "basel"}, *estimators],
        "evaluation": {"draws": 200},
        "report": {"vintages": 0},
    } | tables


def pooled(result, estimator, metric, column="value", country="ALL"):
    rows = result.metrics.query(
        "estimator == @estimator and metric == @metric and country == @country"
    )
    return rows[column].item()


def cli(*arguments, code=0):
    result = CliRunner().invoke(
        app, [str(argument) for argument in arguments], catch_exceptions=False
    )
    assert result.exit_code == code, result.stderr
    return result


def cli_table(*arguments):
    return pd.read_csv(
        io.StringIO(cli(*arguments).stdout),
        dtype={"period": str},
        keep_default_na=False,
        na_values=[""],
    )


def write(name, text, encoding="utf-8"):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(text.encode(encoding))
    return name


def undeclared(tables, among=OF_A_RUN):
    """The columns of some tables that no declaration describes."""
    return [
        f"{name}.{column}"
        for name, rows in tables.items()
        for column in rows.columns
        if column not in MARKS and not (name in among and among[name].declared(column))
    ]
