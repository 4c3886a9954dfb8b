"""The answers with which a comparison opens: the advice, the guide and the inputs."""

import glob
from collections.abc import Iterator
from fnmatch import fnmatchcase

from ewbacktest.errors import listing, plural
from ewbacktest.estimators.description import spaced
from ewbacktest.records import Row
from ewbacktest.report.base_view import BaseView
from ewbacktest.report.cells import figure, known, marked
from ewbacktest.report.comparison.view import Compared
from ewbacktest.report.outline import Reply
from ewbacktest.report.view import View
from ewbacktest.report.words import amounts, cautions, names
from ewbacktest.workflows.stored import Stored

_CAUSES = {"new_data": "new data", "revision": "revised data", "method": "the change of method"}


def answers(both: Compared) -> list[Reply]:
    """The answers of the opening. Only a run gives advice."""
    found = [the_guide(both), the_inputs(both)]
    if isinstance(both.new, View):
        found.insert(0, the_advice(both, both.new))
    else:
        found[0].sentences.extend(_decisions(both, named=both.guiding[1]))
    return [the_order(both), *found] if both.review.looks_reversed else found


def the_order(both: Compared) -> Reply:
    sentence = (
        f"The first folder has data to {both.review.old.today}, and the second only to "
        f"{both.review.new.today}, so what follows runs backwards. Give the earlier one first."
    )
    return Reply("Is the order right?", "The order looks reversed", [sentence])


# The advice


def _advice(view: View) -> str:
    """A run's recommendation, to follow the word "to". To a committee it is a proposal."""
    in_use, rival = view.quoted(view.incumbent), view.quoted(view.advised)
    if view.advised == view.incumbent:
        return f"keep {in_use}"
    if view.adopted:
        how = "in place of" if view.verdict.switch else "beside"
        return f"consider {rival} {how} the adopted method"
    if view.verdict.switch:
        return f"switch to {rival}"
    return f"keep {in_use}, and publish an additional gap: {rival}"


def change_of_verdict(both: Compared) -> str:
    """The advice then and now; empty if it holds, or a side is a publication."""
    old, new = both.old, both.new
    if both.review.verdict_holds or not (isinstance(old, View) and isinstance(new, View)):
        return ""
    return f"It was to {_advice(old)}. It is now to {_advice(new)}."


def the_advice(both: Compared, new: View) -> Reply:
    question = "Does the advice still hold?"
    sentences = list(_decisions(both, named=new.incumbent if new.advised == new.incumbent else ""))
    if not isinstance(both.old, View):
        question, headline = "What is recommended?", f"The advice is to {_advice(new)}"
    elif both.review.verdict_holds:
        headline = f"The verdict still holds: {_advice(new)}"
    elif new.adopted == new.advised != both.old.incumbent:  # the committee moved, not the evidence
        headline = f"The advice is to {_advice(new)}"
        sentences.append(f"That review's advice was to {_advice(both.old)}.")
    else:
        headline = "The verdict has changed"
        sentences.insert(0, change_of_verdict(both))
    if new.adopted and new.advised != new.incumbent:
        sentences.append("What was adopted stands until the committee decides anew.")
    warnings = []
    if new.verdict.earlier_rule:
        warnings.append("An earlier version judged this run. Run it again before acting on it.")
    return Reply(question, headline, sentences, warnings)


def _decisions(both: Compared, named: str) -> Iterator[str]:
    """What the committee has adopted, then and now. ``named`` is a gap that was just spoken of."""
    old, new, review = both.old, both.new, both.review
    was, now = (x.in_use if x.experiment.adopted else None for x in (review.old, review.new))
    if now is None:
        if was is not None:
            yield "The first folder had an adopted method, and the second has none."
        return
    on, which = (
        new.thresholds(now, both.country).worded,
        "that gap" if named == now else new.quoted(now),
    )
    since = f"Since the last {both.last_time} the committee has adopted {which}"
    if was is None and isinstance(old, View) and old.advised == now:
        yield f"{since}, as recommended, with thresholds of {on}."
    elif was is None:
        yield f"{since}, with thresholds of {on}."
    elif old.label(was) != new.label(now):
        yield f"{since} in place of {old.quoted(was)}, with thresholds of {on}."
    elif (before := old.thresholds(was, both.country).worded) != on:
        yield f"The committee has moved the thresholds from {before} to {on}."
    elif isinstance(new, View):
        yield f"The committee's thresholds of {on} stand."
    if proposed := new.proposed_thresholds(now, both.country):
        yield f"Today's data would give {'the same' if proposed == on else marked(proposed)}."


# The guide


def _course(row: Row) -> str:
    """What a guide did, as the end of a sentence."""
    was, now = row["buffer_old"], row["buffer_new"]
    if not known(now):
        return f"was {amounts.rate(was)}, and has no value now"
    if not known(was):
        return f"is {amounts.rate(now)}, and had no value before"
    if amounts.rate(was) == amounts.rate(now):
        return f"stays at {amounts.rate(now)}"
    return f"{'rises' if now > was else 'falls'} from {amounts.rate(was)} to {amounts.rate(now)}"


def the_guide(both: Compared) -> Reply:
    question, row = "How has the guide moved?", both.focus
    if row is None:
        return Reply(question, "The two have no country in common", [])
    sentences = [*_readings(both, row), *_other_gaps(both)]
    if not any(known(x["buffer_old"]) or known(x["buffer_new"]) for x in both.everywhere):
        headline = "The method in use has no buffer guide"
    elif len(both.everywhere) == 1:
        headline = f"The guide {_course(row)}"
    else:
        steps = [round(x["buffer_new"], 2) - round(x["buffer_old"], 2) for x in both.everywhere]
        up, down = sum(x > 0 for x in steps), sum(x < 0 for x in steps)
        moves = [f"{verb} in {n}" for verb, n in (("rises", up), ("falls", down)) if n]
        headline = f"The guide {names.joined(moves) or 'moves in none'} of {len(steps)} countries"
        sentences.insert(0, f"The example is {names.country(both.country)}.")
    warnings = [f"This change cannot be split in full: {row['note']}."] if row["note"] else []
    if isinstance(both.new, View):
        warnings += cautions.pressing(both.new)
    return Reply(question, headline, sentences, warnings)


def _readings(both: Compared, row: Row) -> Iterator[str]:
    """The gap that sets the guide, as each result published it."""
    (first, second), country = both.guiding, both.country
    was, now = both.old.quoted(first), both.new.quoted(second)
    then, on = (
        both.old.thresholds(first, country).worded,
        both.new.thresholds(second, country).worded,
    )
    yield _reading(
        row["old_period"], f"{was} was", row["old"], row["buffer_old"], f"thresholds of {then}"
    )
    subject = "it is" if was == now else f"{now} is"
    if (row["old_lower"], row["old_upper"]) == (row["new_lower"], row["new_upper"]):
        on = "the same thresholds"
    else:
        on = f"thresholds of {on}"
    yield _reading(row["new_period"], subject, row["new"], row["buffer_new"], on)
    if known(row["buffer_method"]) and abs(row["buffer_method"]) >= 0.005 and not row["note"]:
        what = "method and thresholds" if row["method"] else "thresholds"
        unchanged = amounts.rate(row["buffer_new"] - row["buffer_method"])
        yield f"With the earlier {what} the guide would be {unchanged}."


def _reading(period: str, subject: str, gap: float, rate: float, on: str) -> str:
    guide = f", for a guide of {amounts.rate(rate)} on {on}" if known(rate) else ""
    return f"In {period} {subject} {amounts.gap(gap)}{guide}."


def _other_gaps(both: Compared) -> Iterator[str]:
    """The Basel gap, and any gap that one of the two recommended and that sets no guide."""
    review = both.review
    for pair in review.followed[1:]:
        if (row := both.row(pair)) and (known(row["buffer_old"]) or known(row["buffer_new"])):
            was, now = amounts.gap(row["old"]), amounts.gap(row["new"])
            moves = f"stays at {now}" if was == now else f"goes from {was} to {now}"
            name = names.capital(both.new.quoted(pair[1]))
            yield f"{name} {moves}, and its guide {_course(row)}."
    spoken = list(zip(*review.followed, strict=True))
    was, now = review.old.published[0], review.new.published[0]
    if was not in spoken[0] and (guide := _last_guide(review.old, both.old, was, both.country)):
        yield f"The last review recommended {both.old.quoted(was)}, with {guide}."
    if now not in spoken[1] and (guide := _last_guide(review.new, both.new, now, both.country)):
        yield f"This review recommends {both.new.quoted(now)}, with {guide}."


def _last_guide(side: Stored, view: BaseView, name: str, country: str) -> str:
    """A gap's last guide with its period and thresholds; empty if it has none."""
    rows = side.latest[name]
    if country not in rows.index or not known(rate := rows.loc[country, "buffer"]):
        return ""
    period, on = rows.loc[country, "period"], view.thresholds(name, country).worded
    return f"a guide of {amounts.rate(rate)} for {period} on thresholds of {on}"


def causes(row: Row) -> str:
    """What moved the gap and the guide, in a sentence each."""
    sentences = []
    for subject, prefix, digits in (("gap", "", 1), ("guide", "buffer_", 2)):
        parts = {cause: row[prefix + key] for key, cause in _CAUSES.items()}
        moves = [
            f"{cause} {'raised' if x > 0 else 'lowered'} {{}} by {abs(x):.{digits}f}"
            for cause, x in parts.items()
            if known(x) and round(x, digits)
        ]
        if moves:
            named = [x.format("it" if n else f"the {subject}") for n, x in enumerate(moves)]
            named[0] += " percentage points" if prefix else ""
            sentences.append(f"{names.capital(names.joined(named))}.")
        elif all(map(known, parts.values())):
            sentences.append(f"The {subject} has {'not' if prefix else 'hardly'} moved.")
    return " ".join(sentences) or "The change cannot be split into its causes."


# The inputs


def the_inputs(both: Compared) -> Reply:
    review, data = both.review, both.tables["data"]
    was, now = review.old.today, review.new.today
    headline = f"The data now runs to {now}, against {was} before"
    if was == now:
        headline = f"The data still runs to {now}"
    warnings = []
    if redefined := data.query("redefined > 0")["series"].unique().tolist():
        warnings.append(
            f"New settings define {listing(map(_series, redefined))} differently, which counts as "
            "a change of method and not as a revision."
        )
    if review.entangled:
        warnings.append(
            f"The files behind {listing(map(_series, review.entangled))} changed too, and their "
            "revisions cannot be told from that change. To tell them apart, run the old settings "
            "on the new files and compare in two steps."
        )
    sentences = [*_data(both), *_outcomes(both), *_settings(both)]
    return Reply("What is different in the inputs?", headline, sentences, warnings)


def _series(name: str) -> str:
    return {"ratio": "the ratio", "gdp": "GDP"}.get(name, spaced(name))


def _data(both: Compared) -> Iterator[str]:
    data = both.tables["data"]
    ratio = data[data["series"] == "ratio"]
    added, removed, revised = (int(ratio[key].sum()) for key in ("added", "removed", "revised"))
    counts = [
        f"{verb} {plural(n, 'observation')}"
        for verb, n in (("gained", added), ("lost", removed))
        if n
    ]
    if counts:
        yield f"The ratio has {names.joined(counts)}."
    others = [
        _series(x) for x in data.query("revised > 0 and series != 'ratio'")["series"].unique()
    ]
    if revised:
        most = ratio.loc[ratio["largest_revision"].idxmax()]
        size = figure(most["largest_revision"], ".2g" if most["largest_revision"] < 10 else ",.0f")
        where = "" if both.new.national else f" in {names.country(most['country'])}"
        count = "1 was" if revised == 1 else f"{revised:,} were"
        yield f"Of the ratio's past values, {count} revised, by up to {size} points{where}."
    if others:
        yield f"Past values of {names.joined(others)} were revised{' too' if revised else ''}."
    if not (revised or others or data["redefined"].any()):
        yield "No past value was revised."


def _outcomes(both: Compared) -> Iterator[str]:
    if len(crises := both.differing("crises")):
        counts = [f"{n} {change}" for change, n in crises["change"].value_counts().items()]
        yield f"The list of crises has changed: {names.joined(counts)}."
    if len(losses := both.differing("losses")):
        sums = losses[["added", "revised", "removed"]].sum()
        counts = [f"{n:,} {change}" for change, n in sums.items() if n]
        yield f"The shares of non-performing loans have changed: {names.joined(counts)}."


def _settings(both: Compared) -> Iterator[str]:
    """The settings that the user changed, and that no other sentence speaks of."""
    review, keys = both.review, both.tables["settings"]["setting"]
    said = ["data.end", "adopted", "packages.*", "confirmation.*.evaluation.history"]
    said.append("confirmation.*.evaluation.incumbent")
    for side in (x for x in (review.old, review.new) if x.experiment.adopted):
        said += ["evaluation.incumbent", f"estimator.{glob.escape(side.in_use)}.buffer_bounds"]
    own = [key for key in keys if not any(fnmatchcase(key, pattern) for pattern in said)]
    if own:
        differ = "differs" if len(own) == 1 else "differ"
        yield f"{plural(len(own), 'setting')} {differ}: {listing(own, 3)}."
    was, now = both.old.manifest, both.new.manifest
    if was["format"] != now["format"] or "packages.ewbacktest" in set(keys):
        yield "The two were made by different versions of the program."
