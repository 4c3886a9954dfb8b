"""What each method is called, what it does, and its formula, from an ``[[estimator]]`` table.

In a formula ``_{...}`` is a subscript and ``^{...}`` a superscript. No user's text goes into one.
"""

import inspect
import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ewbacktest.errors import InputError, listing, plural
from ewbacktest.estimators.registry import method_class

Table = Mapping[str, Any]

_GAP = "gap_{t} = y_{t} − τ_{t}"
_MINIMISES = "τ minimises Σ (y_{s} − τ_{s})^{2} + λ Σ (τ_{s+1} − 2τ_{s} + τ_{s−1})^{2}"
_ONE_SIDED = (_GAP, f"{_MINIMISES} over s ≤ t")
_FORECASTS = {
    "moving-average": ("moving-average", "the mean of its last values"),
    "linear": ("linear", "a straight line through all its values so far"),
    "rolling-linear": ("rolling linear", "a straight line through its last {window}"),
    "random-walk": ("random-walk", "its mean change over the last {window}"),
    "flat": ("flat", "its last value"),
    "ari": ("AR({order})", "an autoregression of order {order} on its last {window} of changes"),
    "arima": ("ARIMA", "an ARIMA model whose order is chosen from the data"),
}
_DENOMINATORS = {
    "peak": ("peak GDP", "the highest annual GDP so far"),
    "trend": ("trend GDP", "the trend of GDP"),
}


class Description(NamedTuple):
    label: str
    sentence: str
    formula: tuple[str, ...] = ()
    family: str = ""
    """Empty where the method is the family."""


class _Settings:
    """A table's values as words."""

    def __init__(self, table: Table, frequency: int, others: Mapping[str, Table]) -> None:
        self.get, self._frequency, self._others = table.get, frequency, others
        own = table.get("series", "ratio") == "ratio"
        self.series = "the credit-to-GDP ratio" if own else words(table["series"])

    def member(self, member: str | Table) -> str:
        """Of a combination: a name in the race, or a table of its own."""
        table = {"estimator": member} if isinstance(member, str) else member
        found = self._others.get(table["estimator"]) if "estimator" in table else table
        label = describe(found, self._frequency, {}).label if found else table["estimator"]
        return f"“{table.get('name') or label}”"

    def length(self, key: str) -> str:
        count = int(self.get(key, 0))
        if count % self._frequency:
            return plural(count, "quarter" if self._frequency == 4 else "month")
        return plural(count // self._frequency, "year")

    @property
    def smoothing(self) -> str:
        value = self.get("smoothing", 400_000 * (self._frequency / 4) ** 4)
        if not isinstance(value, str):
            return f"λ\u00a0{value:,.10g}"
        chosen = {"pedersen": "λ by Pedersen", "pedersen-recursive": "λ by Pedersen, each year"}
        return chosen.get(value, f"λ for cycles of {value}")

    def options(self, **phrases: str) -> str:
        return "".join(f", {phrase}" for key, phrase in phrases.items() if self.get(key))


def words(name: object) -> str:
    return str(name).replace("_", " ")


def _trend(s: _Settings, kind: str, data: str) -> str:
    return f"The distance of {s.series} from {kind} Hodrick-Prescott trend ({s.smoothing}), {data}."


def _basel(s: _Settings) -> Description:
    sentence = _trend(s, "its", "drawn each period through the data known then")
    return Description("Basel gap", sentence, _ONE_SIDED)


def _hp(s: _Settings) -> Description:
    label = f"HP, {s.smoothing}{s.options(bruchez='lighter end points')}"
    return _basel(s)._replace(label=label)


def _two_sided(s: _Settings) -> Description:
    return Description(
        f"Two-sided HP, {s.smoothing}{s.options(bruchez='lighter end points')}",
        _trend(s, "its", "drawn with hindsight through the whole sample"),
        (_GAP, f"{_MINIMISES} over all s"),
    )


def _adjusted(s: _Settings) -> Description:
    return Description(
        f"Adjusted HP, {s.smoothing}",
        f"A one-sided Hodrick-Prescott gap of {s.series}, with its smoothing and scale set so that "
        f"it behaves like the two-sided filter with {s.smoothing}.",
        ("gap_{t} = κ (y_{t} − τ_{t})", f"{_MINIMISES} over s ≤ t, with κ and λ adjusted"),
    )


def _rolling(s: _Settings) -> Description:
    return Description(
        f"HP over the last {s.length('window')}, {s.smoothing}",
        _trend(s, "a", f"drawn each period through the last {s.length('window')} only"),
        (_GAP, f"{_MINIMISES} over t − {s.get('window')} < s ≤ t"),
    )


def _extension(s: _Settings) -> tuple[str, str]:
    """The forecast's name, and what it extends the series by."""
    kind = "flat" if s.get("drift") is False else s.get("forecast", "")
    name, how = _FORECASTS.get(kind, ("own", "a forecast"))
    values = {"order": s.get("order"), "window": s.length("window")}
    return name.format(**values), how.format(**values)


def _augmented(s: _Settings) -> Description:
    (name, how), ahead = _extension(s), s.length("horizon")
    apart = " Credit and GDP are filtered apart, and the trend is the ratio of their trends."
    return Description(
        f"HP, {name} forecast {ahead}, {s.smoothing}{s.options(separate='credit and GDP apart')}",
        f"Each period {s.series} is extended {ahead} ahead by {how}. The gap is its distance from "
        f"a Hodrick-Prescott trend ({s.smoothing}) through the data and that forecast."
        + apart
        * bool(s.get("separate")),
        (_GAP, f"{_MINIMISES} over s ≤ t + {s.get('horizon')}, with forecasts for y after t"),
        f"augmented {s.get('forecast')}",
    )


def _corrected(s: _Settings) -> Description:
    lag, walk = s.get("horizon"), s.get("model") == "random-walk"
    fit = "fitted once" if s.get("fit") == "full-sample" else "refitted"
    source = (
        f"the revision that the gap of {s.length('horizon')} ago has had so far"
        if walk
        else f"a regression across countries on earlier gaps and revisions, {fit} "
        + ("on the whole sample" if fit == "fitted once" else "each period")
    )
    nowcast = f"R_{{t,{lag}}}" if walk else f"a + Σ b_{{k}} R_{{t,{lag}+k}} + Σ c_{{k}} F_{{t−k}}"
    return Description(
        f"Corrected HP, {'random walk' if walk else f'ARDL {fit}'}, lag {s.length('horizon')}",
        f"The one-sided Hodrick-Prescott gap of {s.series} ({s.smoothing}), plus a guess at how it "
        f"will be revised: {source}.",
        (
            f"gap_{{t}} = F_{{t}} + {nowcast}",
            "F is the one-sided gap, and R_{t,k} the revision of F_{t−k} that is known at t",
        ),
    )


def _restricted(s: _Settings) -> Description:
    judgements = plural(len(s.get("restriction", ())), "judgement")
    extended = f", {_extension(s)[0]} forecast {s.length('horizon')}" if s.get("forecast") else ""
    return Description(
        f"HP with {judgements}{extended}, {s.smoothing}{s.options(align='aligned')}",
        _trend(s, "a", f"which is made to respect {judgements} by experts"),
        (_GAP, f"{_MINIMISES}, subject to the restrictions"),
    )


def _hamilton(s: _Settings) -> Description:
    return Description(
        f"Hamilton projection, {s.length('horizon')}{s.options(pooled='pooled')}",
        f"How far {s.series} lies above what a regression on its values of {s.length('horizon')} "
        f"earlier predicts, fitted on {'all countries' if s.get('pooled') else 'its own past'}.",
        (
            f"gap_{{t}} = y_{{t}} − a − Σ b_{{k}} y_{{t−{s.get('horizon')}−k}}, "
            f"for k from 0 to {s.get('lags', 1) - 1}",
        ),
    )


def _band_pass(s: _Settings) -> Description:
    band = f"{s.length('shortest')} to {s.length('longest')}"
    band = band.replace(" years to", " to") if band.endswith("years") else band
    return Description(
        f"Band-pass, cycles of {band}",
        f"The part of {s.series} that moves in cycles of {band}, by Christiano and Fitzgerald's "
        "filter on the data known then.",
        ("gap_{t} = Σ w_{t,s} y_{s} over s ≤ t, with weights nearest to the ideal filter's",),
    )


def _change(s: _Settings) -> Description:
    return Description(
        f"Change over {s.length('periods')}",
        f"How much {s.series} has risen over the last {s.length('periods')}.",
        (f"gap_{{t}} = y_{{t}} − y_{{t−{s.get('periods')}}}",),
    )


def _growth(s: _Settings) -> Description:
    ratio, log = f"y_{{t}} / y_{{t−{s.get('periods')}}}", s.get("log")
    return Description(
        f"{'Log growth' if log else 'Growth'} over {s.length('periods')}",
        f"By how many per cent {s.series} has grown over the last {s.length('periods')}.",
        (f"gap_{{t}} = 100 ln({ratio})" if log else f"gap_{{t}} = 100 ({ratio} − 1)",),
    )


def _moving(s: _Settings) -> Description:
    word, function = ("mean", "mean") if s.get("method") == "moving-average" else ("low", "min")
    sooner = f" With a shorter history, of {s.length('fewest')} or more, it takes all there is."
    return Description(
        f"Distance from the {word} of {'up to ' * bool(s.get('fewest'))}{s.length('window')}",
        f"How far {s.series} lies above its {word} of the last {s.length('window')}."
        + sooner * bool(s.get("fewest")),
        (f"gap_{{t}} = y_{{t}} − {function}(y_{{t−{s.get('window', 1) - 1}}}, …, y_{{t}})",),
    )


def _external(s: _Settings) -> Description:
    known = "is declared" if s.get("real_time") else "is not known"
    return Description(
        "Gap from a file", f"A gap that was computed elsewhere. It {known} to be real-time."
    )


def _ensemble(s: _Settings) -> Description:
    combine = "median" if s.get("combine") == "median" else "mean"
    return Description(
        f"{combine.capitalize()} of several gaps",
        f"The {combine} of the gaps of {listing(map(s.member, s.get('members', ())))}.",
        (f"gap_{{t}} = {combine}(g_{{1,t}}, …, g_{{n,t}}), where g are the members' gaps",),
    )


def _composite(s: _Settings) -> Description:
    members = [s.member(member) for member in s.get("members", ())]
    combine, percentile = s.get("combine", "mean"), s.get("standardise") == "percentile"
    inner = "(z_{i,t} − θ_{i})"
    whole = (
        f"Σ w_{{i}} {inner} / Σ w_{{i}}" if combine == "mean" else f"{combine[:3]}_{{i}} {inner}"
    )
    scale = (
        "percentile among" if percentile else "distance, in standard deviations, from the median of"
    )
    return Description(
        f"Composite, {combine} of {plural(len(members), 'indicator')}",
        f"The {'weighted ' * (combine == 'mean')}{combine} of {', '.join(members)}. Each counts "
        f"by its {scale} all countries' values up to that date.",
        (
            f"gap_{{t}} = {whole}",
            "z is a member, standardised with danger upwards; θ is its threshold",
        ),
        f"composite {combine} {members}",
    )


def _multivariate(s: _Settings) -> Description:
    tables = [{"regressors": s.get("regressors", ())}, *s.get("segment", ())]
    series = dict.fromkeys(words(x["series"]) for t in tables for x in t.get("regressors", ()))
    return Description(
        f"Multivariate HP, {s.smoothing}{s.options(segment='by segment')}",
        _trend(s, "a", f"drawn after allowing for {listing(series) or 'other series'}"),
        (_GAP, _MINIMISES.replace("− τ_{s})^{2} +", "− τ_{s} − x_{s}b)^{2} +") + " over s ≤ t"),
    )


def _structural(s: _Settings) -> Description:
    small = s.get("method") == "financial-cycle"
    model = (
        "credit and house prices share a financial cycle"
        if small
        else "output, inflation, interest and exchange rates drive credit"
    )
    fit = {"full-sample": ", estimated once", "recursive": ", re-estimated"}.get(
        s.get("fit", ""), ""
    )
    real = s.get("gap") == "real-credit"
    return Description(
        f"{'Financial-cycle' if small else 'Semi-structural'} model{fit}{', real credit' * real}",
        f"The credit cycle that a Kalman filter finds in a model in which {model}.",
        (
            "gap_{t} = c_{t}" if real else "gap_{t} = y_{t} (1 − exp(−(c_{t} − q_{t}) / 100))",
            "c is the gap of real credit" + ", and q that of annual output" * (not real),
        ),
    )


def _own(s: _Settings) -> Description:
    """A user's method speaks for itself, in its docstring, if it is installed here."""
    method = s.get("method", "")
    try:
        about = inspect.cleandoc(method_class(method).__doc__ or "").partition("\n\n")[0]
    except (InputError, ImportError):
        about = ""
    name = words(method).replace("-", " ")
    return Description(
        name[:1].upper() + name[1:],
        " ".join(about.replace("`", "").split()) or f"A method of your own, applied to {s.series}.",
    )


METHODS: dict[str, Callable[[_Settings], Description]] = {
    "basel": _basel,
    "hp": _hp,
    "two-sided": _two_sided,
    "adjusted-hp": _adjusted,
    "rolling-hp": _rolling,
    "augmented": _augmented,
    "corrected": _corrected,
    "restricted": _restricted,
    "hamilton": _hamilton,
    "christiano-fitzgerald": _band_pass,
    "change": _change,
    "growth": _growth,
    "moving-average": _moving,
    "moving-minimum": _moving,
    "external": _external,
    "ensemble": _ensemble,
    "composite": _composite,
    "multivariate-hp": _multivariate,
    "financial-cycle": _structural,
    "semi-structural": _structural,
}


def describe(table: Table, frequency: int, others: Mapping[str, Table]) -> Description:
    settings = _Settings(table, frequency, others)
    label, sentence, formula, family = METHODS.get(table["method"], _own)(settings)
    series = table.get("series", "ratio")
    if table.get("relative") and formula:
        label, sentence = f"{label}, in per cent", f"{sentence} It is given in per cent of trend."
        formula = ("gap_{t} = 100 (y_{t} / τ_{t} − 1)", *formula[1:])
    if series != "ratio":
        label += f", on {words(series)}"
    if steadier := _DENOMINATORS.get(table.get("denominator", "")):
        label += f", over {steadier[0]}"
        sentence += f" Credit is divided by {steadier[1]}, so a recession lifts the gap less."
    return Description(label, sentence, formula, f"{family or table['method']} on {series}")


def formula_parts(formula: str) -> list[tuple[str, str]]:
    """Each stretch with its level: ``_`` below the line, ``^`` above it, or nothing."""
    found = re.findall(r"([_^])\{(.*?)\}|([^_^]+)", formula)
    return [(level, raised or plain) for level, raised, plain in found]
