"""What a comparison says, in order."""

from collections.abc import Iterator
from dataclasses import replace

from ewbacktest.records import Row
from ewbacktest.report.cells import Grid, figure, grid, known
from ewbacktest.report.comparison import answers
from ewbacktest.report.comparison.view import PARTS, Compared
from ewbacktest.report.outline import (
    Block,
    Bullets,
    Depth,
    Figure,
    Outline,
    Tabular,
    Text,
    paragraph,
    section,
)
from ewbacktest.report.tables import OF_A_COMPARISON
from ewbacktest.report.tables.declaration import number, text
from ewbacktest.report.view import View
from ewbacktest.report.words import advice, names

_MOST_ROWS, _MOST_OPEN = 400, 20
_THREE_PARTS = (
    "Revised data is the earlier method at the earlier date, on today's data. New data carries it "
    "on to the later date. The change of method is the rest: new settings, new thresholds, or a "
    "new version of the program."
)


def outline(both: Compared) -> Outline:
    """The comparison for its page, its note and the terminal."""
    review, new = both.review, both.new
    where = names.country(both.country) if new.national else f"{len(new.table('data'))} countries"
    return Outline(
        f"What has changed since the last {both.last_time}?",
        f"{names.title(new.result.name)} · {where} · data to {review.new.today}, against data to "
        f"{review.old.today}",
        review.simulated,
        answers.answers(both),
        [
            section("moves", "Gap and guide", "What moved the gap and the guide?", _moves(both)),
            section("evidence", "Evidence", "What is the evidence now?", _evidence(both)),
            section("inputs", "Inputs", "What was compared?", _inputs(both)),
        ],
    )


def summary(made: Outline) -> list[str]:
    """The opening as paragraphs, for the terminal, the manifest and Python."""
    found = [
        " ".join([f"{x.headline}.", *x.sentences, *(f"Caution: {text}" for text in x.cautions)])
        for x in made.opening
    ]
    return [advice.INVENTED, *found] if made.simulated else found


def _moves(both: Compared) -> Iterator[Block | None]:
    if (row := both.focus) is None:
        return
    example = "" if len(both.everywhere) == 1 else f"The example is {names.country(both.country)}."
    yield paragraph(example, answers.causes(row))
    yield Figure("changes")
    yield Tabular("From the earlier reading to the later", _steps(both, row))
    yield Figure("changes_by_country")
    changes = both.tables["changes"]
    if unsplit := [*map(both.label, changes.query("note != ''")["estimator"].unique())]:
        sentence = f"For {len(unsplit)} of the methods, some change could not be split in full."
        yield paragraph(sentence, "The notes of the next table say why.", depth=Depth.PAGE)
    yield _table(both, "changes", Depth.FOLDED)


def _steps(both: Compared, row: Row) -> Grid:
    def line(label: str, key: str, form: str) -> list[str]:
        return [label, figure(row[key], form), figure(row[f"buffer_{key}"], form)]

    return Grid(
        [
            text(names.country(row["country"]), both.label(row["estimator"])),
            number("Gap"),
            number("Buffer guide, %"),
        ],
        [
            line(f"As given for {row['old_period']}", "old", ".2f"),
            *(line(label, key, "+.2f") for key, label in PARTS.items()),
            line(f"Now, for {row['new_period']}", "new", ".2f"),
        ],
        _THREE_PARTS,
    )


def _evidence(both: Compared) -> Iterator[Block | None]:
    if not isinstance(both.new, View):
        return
    now = advice.how_sure(both.new)
    yield paragraph(f"{now.headline}.", *now.sentences)
    if isinstance(both.old, View):
        yield paragraph(*_earlier_evidence(both.old, both.new))
    yield _table(both, "foresight", Depth.PAGE)
    yield _table(both, "ranking", Depth.FOLDED)


def _earlier_evidence(old: View, new: View) -> Iterator[str]:
    if old.verdict.earlier_rule != new.verdict.earlier_rule:
        yield "The two runs were judged by different rules, so their gains cannot be compared."
    elif known(old.verdict.gain) and known(new.verdict.gain):
        same = old.rival == new.rival and old.incumbent == new.incumbent
        was, now = (figure(x.verdict.gain, "+.3f") for x in (old, new))
        if same:
            yield f"That rival's gain in foresight is {now}, against {was} at the last review."
        else:
            yield (
                f"At the last review the rival was {old.quoted(str(old.rival))}, with a gain in "
                f"foresight of {was} over {old.quoted(old.incumbent)}."
            )


def _inputs(both: Compared) -> Iterator[Block | None]:
    sentences = []
    for which, side in (("first", both.review.old), ("second", both.review.new)):
        kind = "publication" if side.run.is_publication else "run"
        version = side.run.manifest["packages"]["ewbacktest"]
        sentences.append(
            f"The {which} is the {kind} “{side.run.name}” on data to {side.today}, made with "
            f"ewbacktest {version}."
        )
    yield paragraph(*sentences, "Each guide is quoted as it was given there.")
    for name in ("settings", "data", "losses", "crises"):
        short = len(both.differing(name)) <= _MOST_OPEN
        yield _table(both, name, Depth.PAGE if short else Depth.FOLDED)
    files = dict.fromkeys(file["file"] for file in both.new.manifest["inputs"])
    if files:
        yield Text(f"The second was made from {', '.join(files)}.", "source")
    citations = both.new.manifest["citations"]
    yield Bullets([f"{x}." for x in citations], "Sources", depth=Depth.FOLDED)


def _table(both: Compared, name: str, depth: Depth) -> Tabular | None:
    """What differs in one of the CSV files, if anything does."""
    rows, declared = both.differing(name), OF_A_COMPARISON[name]
    if rows.empty:
        return None
    found = grid(declared, rows.head(_MOST_ROWS), both.label, ["buffer_looks_ahead"])
    total = len(both.tables[name])
    found = replace(found, note=declared.note)
    return Tabular(
        declared.title, found, name, total if total > len(found.rows) else 0, depth=depth
    )
