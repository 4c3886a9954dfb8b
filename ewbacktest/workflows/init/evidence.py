"""The evidence that the methods can be judged on, given the sources that are at hand."""

from dataclasses import dataclass

from ewbacktest.data.countries import country_code
from ewbacktest.data.losses import LossSettings, load_losses
from ewbacktest.data.panel import Panel
from ewbacktest.data.schema import Source
from ewbacktest.data.sources.library import Library
from ewbacktest.errors import InputError, listing
from ewbacktest.evaluation.outcomes import FEWEST_COUNTRIES
from ewbacktest.notices import collect, notify
from ewbacktest.workflows.init.survey import Survey

_REFERENCE, _GDP = "bis:credit-gap", "bis:total-credit"
_LOSSES, _OUTSIDE = "world-bank:non-performing-loans", "world-bank:private-credit"
_DATABASES = ("esrb", "laeven-valencia", "jst")
_BUNDLED = "alessandri-2020"
_GIVES = {
    _REFERENCE: "the reference countries",
    **dict.fromkeys(_DATABASES, "more crises"),
    _LOSSES: "loan losses",
    _GDP: "the methods that steady GDP",
    _OUTSIDE: "the confirmation on other economies",
}


@dataclass(frozen=True)
class Available:
    """The sources of evidence that are at hand, and those that are not."""

    national: bool
    """Whether the user has too few countries to judge a method on."""
    borrows: bool
    databases: list[str]
    losses: str | None
    """The source of the losses that the methods are ranked on, unless the user's own are."""
    steadies_gdp: bool
    confirms: bool
    own_countries: list[str]
    """Those that have a name by which another panel can leave them out."""
    missing: dict[str, str]
    """Each source that is not at hand, with what it would give."""

    @property
    def lacking(self) -> str:
        return listing(dict.fromkeys(self.missing.values()))

    @property
    def command(self) -> str:
        return f"ewbacktest fetch {' '.join(self.missing)}"


def available(found: Survey, panel: Panel, library: Library) -> Available:
    """The evidence that an experiment on this panel can draw on.

    The BIS panel is quarterly, so data that must stay monthly can borrow nothing.
    """
    national = len(panel.countries) < FEWEST_COUNTRIES
    can_borrow = national and found.settings().frequency != "monthly"
    wanted = {
        _REFERENCE: can_borrow,
        **dict.fromkeys(_DATABASES, can_borrow or not (national or found.crises)),
        _LOSSES: can_borrow or not (national or "losses" in found.sources),
        _GDP: can_borrow and "gdp" in panel,
        _OUTSIDE: can_borrow,
    }
    here = {name for name in wanted if wanted[name] and library.at_hand(name)}
    borrows = _REFERENCE in here
    has_losses = _LOSSES in here and (borrows if national else _covers(panel, library))
    return Available(
        national=national,
        borrows=borrows,
        databases=[name for name in _DATABASES if name in here] or [_BUNDLED],
        losses=_LOSSES if has_losses else None,
        steadies_gdp="gdp" in panel and (not borrows or _GDP in here),
        confirms=borrows and _OUTSIDE in here and bool(here & {_LOSSES, "laeven-valencia"}),
        own_countries=[country for country in panel.countries if country_code(country)],
        missing={name: _GIVES[name] for name in wanted if wanted[name] and name not in here},
    )


def _covers(panel: Panel, library: Library) -> bool:
    """Whether the World Bank has losses for any of the user's countries and years."""
    try:
        with collect():
            load_losses(LossSettings(source=Source(file=_LOSSES)), panel, library, 0)
    except InputError:
        notify(f"Left out: {_LOSSES} has no losses for your countries and years.", kind="left_out")
        return False
    return True


def announce(evidence: Available) -> None:
    """Tell what was left out for want of a file, and how to get it."""
    if evidence.missing:
        blind = evidence.national and not evidence.borrows
        so = "So no evidence on warnings is borrowed. " if blind else ""
        notify(
            f"Left out, since the files are not at hand: {evidence.lacking}. {so}"
            f"Run `{evidence.command}`, and then init again.",
            kind="left_out",
        )
    elif evidence.national and not evidence.borrows:
        notify(
            "The reference countries have no monthly data, so no evidence on warnings is borrowed. "
            "Leave frequency unset to use their evidence.",
            kind="left_out",
        )
    if evidence.confirms and not evidence.own_countries:
        notify(
            "The files name no country, so yours may be among the economies that confirm the "
            "choice. Give --country to leave it out.",
            kind="assumed",
        )
