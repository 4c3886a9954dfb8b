"""``ewbacktest init``: look at the user's files, and write an experiment that suits them."""

import os
import textwrap
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from ewbacktest.arrays import Array, ages, longest_spells
from ewbacktest.chronology.labels import make_labels
from ewbacktest.chronology.load import load_chronologies
from ewbacktest.chronology.merge import merge
from ewbacktest.chronology.schema import CrisisSettings
from ewbacktest.data.load import load_panel
from ewbacktest.data.losses import LossSettings, load_losses
from ewbacktest.data.panel import Panel
from ewbacktest.data.periods import FREQUENCY_NAMES
from ewbacktest.data.series import UNNAMED
from ewbacktest.data.sources.catalogue import SOURCES
from ewbacktest.data.sources.library import Library
from ewbacktest.errors import InputError, listing
from ewbacktest.evaluation.race import crises_warned_of
from ewbacktest.evaluation.schema import BufferSettings, EvaluationSettings
from ewbacktest.experiment.file.checks import check_names
from ewbacktest.experiment.file.grid import line_up, with_incumbent
from ewbacktest.experiment.file.overrides import override
from ewbacktest.experiment.file.reader import read_experiment
from ewbacktest.settings import FOURTH_POWER, validate
from ewbacktest.workflows.fetch import OnlineLibrary
from ewbacktest.workflows.init import evidence, guesses
from ewbacktest.workflows.init.survey import Survey, survey

_BURN_IN = {100: 40, 60: 20, 32: 12, 0: 4}
"""In quarters, by the least length of the sample."""


def init(
    *sources: str | os.PathLike[str],
    series: str | Sequence[str] = (),
    country: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    out: str | os.PathLike[str] = "experiment.toml",
    data_dir: str | os.PathLike[str] | None = None,
    offline: bool = False,
) -> Path:
    """Write a commented experiment file for your own data.

    Parameters
    ----------
    *sources : str or path
        The ratio, or credit and GDP; then any of further credit, crises, non-performing loans
        and buffer decisions. ``"gdp=output.csv"`` states a file's role.
    series : str or list of str
        Which series to take from each file, in the files' order.
    country : str, optional
        The country that the data is of.
    overrides : dict, optional
        Settings by dotted keys, as ``--set`` takes them, or bare ones such as ``burn_in``.
    out : str or path
        The file to write. One that has content is not replaced.
    data_dir : str or path, optional
        A folder that holds the files of named sources. By default ``EWBACKTEST_DATA``.
    offline : bool
        Whether nothing may be downloaded.

    Returns
    -------
    Path
        ``out``.
    """
    out, labels = Path(out), [series] if isinstance(series, str) else series
    # An empty file is what a shell leaves for `init ... > experiment.toml`.
    if out.exists() and (out.is_dir() or out.stat().st_size):
        raise InputError(f"{out} exists already. Name another file with --out.")
    library, given = OnlineLibrary(Path(), data_dir, offline), [os.fspath(x) for x in sources]
    changes = ({"data.countries": [country]} if country else {}) | _plain(overrides or {})
    found = guesses.with_guesses(survey(given, labels, changes, library), library)
    at_hand = evidence.available(found, found.panel(library), library)
    text = _experiment(found, at_hand, out.parent, library)
    evidence.announce(at_hand)
    guesses.announce(found)
    _write(out, text)
    return out


def _write(out: Path, text: str) -> None:
    """Write the file whole, or leave none: half an experiment may still run."""
    out.parent.mkdir(parents=True, exist_ok=True)
    existed = out.exists()
    try:
        out.write_text(text, "utf-8")
    except OSError as error:
        with suppress(OSError):
            if existed:
                os.truncate(out, 0)
            else:
                out.unlink()
        raise OSError(error.errno, error.strerror, str(out)) from None


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if not isinstance(value, str | int | float | os.PathLike):
        raise InputError(f"An experiment file cannot hold a {type(value).__name__}. Give a path.")
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _seen_from(folder: Path, value: Any) -> Any:
    """The settings, with each path as the experiment in ``folder`` must give it."""
    if isinstance(value, dict):
        return {key: _seen_from(folder, item) for key, item in value.items()}
    if isinstance(value, list):
        return [_seen_from(folder, item) for item in value]
    if not isinstance(value, str) or value in SOURCES or not os.path.isfile(value):
        return value
    path, folder = Path(value).absolute(), folder.absolute()
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


def _experiment(found: Survey, at_hand: evidence.Available, folder: Path, library: Library) -> str:
    """The text of an experiment file that is to be saved in ``folder``."""
    import tomlkit
    from jinja2 import Environment, StrictUndefined

    if at_hand.borrows and found.panel(library).frequency > 4:
        found.changes = {"data.frequency": "quarterly"} | found.changes
    panel = load_panel(found.settings(), library)
    if "losses" in found.sources:  # for its errors and notices
        load_losses(validate(LossSettings, found.tables()["losses"], "--set"), panel, library, 0)
    burn_in = _burn_in(panel, found.crises, at_hand.national, library)

    environment = Environment(
        undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True, keep_trailing_newline=True
    )
    environment.filters |= {
        "toml": _inline,
        "wrap": lambda text: textwrap.wrap(text, 98, break_on_hyphens=False),
        "line": lambda text: "".join(x if x.isprintable() else " " for x in text),
    }
    template = environment.from_string(
        files(__package__).joinpath("experiment.toml.jinja").read_text("utf-8")
    )
    document = tomlkit.parse(
        template.render(
            sources=_seen_from(folder, found.sources),
            crises=_seen_from(folder, found.crises),
            found=found,
            at_hand=at_hand,
            neutral_rates=_neutral_rates(found.changes),
            lag=panel.quarters(2),
            **_sample(panel),
            **_lengths(panel, burn_in, found.changes),
        )
    )
    for key, value in found.changes.items():
        override(document, key, _seen_from(folder, value))
    text = tomlkit.dumps(document)
    _check(text, panel)
    return text


def _inline(value: Any) -> str:
    import tomlkit

    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_inline(x)}' for key, x in value.items())} }}"
    return str(tomlkit.item(value).as_string())


def _spells(panel: Panel) -> Array:
    return longest_spells(panel.values("ratio"))


def _sample(panel: Panel) -> dict[str, Any]:
    first = panel["ratio"].iloc[:, 0].set_axis(panel.labels).dropna()
    named = panel.countries != (UNNAMED,)
    whose = f" for {panel.countries[0]}" if len(panel.countries) > 1 else ""
    return {
        "countries": listing(panel.countries) if named else "your country",
        "length": int(_spells(panel).max()),
        "frequency": FREQUENCY_NAMES[panel.frequency],
        "latest": f"{first.iloc[-1]:.1f}% of GDP{whose} in {first.index[-1]}",
    }


def _burn_in(panel: Panel, crises: list[Any], national: bool, library: Library) -> int:
    """The burn-in that the sample allows.

    It is five years, not ten, if that scores one more of the user's own crises.
    """
    quarters = np.median(_spells(panel)) * 4 / panel.frequency
    usual = panel.quarters(next(x for least, x in _BURN_IN.items() if quarters >= least))
    if not crises:
        return usual
    settings = validate(CrisisSettings, {"sources": crises}, "init")
    window = EvaluationSettings().at_frequency(panel.frequency).warning_window
    labels = make_labels(merge(load_chronologies(settings, library, panel)), panel, window)
    age = ages(np.isfinite(panel.values("ratio")))
    choices = usual, min(usual, panel.quarters(20)) if national else usual
    return max(choices, key=lambda periods: len(crises_warned_of(labels, age >= periods)))


def _lengths(panel: Panel, burn_in: int, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The estimators' lengths, so short that each has its first gap within the burn-in."""
    keys = {key: f"evaluation.{key}" for key in ("burn_in", "history")}
    given = {key: changes[full] for key, full in keys.items() if full in changes}
    settings, length = validate(EvaluationSettings, given, "--set"), int(np.median(_spells(panel)))
    burn_in = given.get("burn_in", burn_in)
    history = min(length, settings.history or length)
    room = max(min(burn_in, history - 1), 1)

    def within(most: int, *quarters: int) -> list[int]:
        return sorted({min(panel.quarters(count), most) for count in quarters})

    return {
        "burn_in": burn_in,
        "first": max(min(room, panel.quarters(20)), 2),
        "year": panel.frequency,
        "smoothing": lambda x: float(f"{FOURTH_POWER.rule(x, panel.frequency):.10g}"),
        "changes": within(room, 4, 8, 12, 20)[-3:],
        "windows": [max(x, 2) for x in within(history, 20, 40)],
        "revision": within(room, 6)[0],
        "three_years": max(within(room, 12)[0], 3),
        "two_years": max(within(room, 8)[0], 2),
    }


def _neutral_rates(changes: Mapping[str, Any]) -> list[int]:
    given = {"cap": changes["buffer.cap"]} if "buffer.cap" in changes else {}
    return [rate for rate in (1, 2) if rate <= validate(BufferSettings, given, "--set").cap]


def _check(text: str, panel: Panel) -> None:
    """Find a fault in ``--set``, or too short a series, now and not in the run."""
    experiment = read_experiment(tomllib.loads(text)).experiment
    candidates = line_up(experiment.estimator, experiment.seed, "--set")
    candidates, _ = with_incumbent(candidates, experiment.evaluation.incumbent, "--set")
    check_names(experiment, [candidate.name for candidate in candidates], "--set")
    candidates[0].estimator.check(panel)
