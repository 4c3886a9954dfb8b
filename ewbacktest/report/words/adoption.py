"""What ``adopt`` says that it wrote."""

from collections.abc import Iterator

from ewbacktest.report.view import View
from ewbacktest.report.words.today import thresholds
from ewbacktest.workflows.adopt import Decision


def summary(decision: Decision, view: View) -> Iterator[str]:
    """The decision in a few sentences. ``view`` is of the run that it was taken on."""
    name, (lower, upper) = decision.table["name"], decision.table["thresholds"]
    whose = "the committee's own" if decision.own_thresholds else "the run's"
    yield f"Adopted {view.quoted(name)}, with {whose} thresholds of {lower:g} and {upper:g}."
    if name == view.advised == view.incumbent:
        yield "It was the method in use, and the run recommends keeping it."
    elif name == view.advised:
        yield "The run recommends it."
    else:
        yield f"That is the committee's choice: the run recommends {view.quoted(view.advised)}."
    raced = view.thresholds(name)
    if not decision.own_thresholds and raced.known and (raced.lower, raced.upper) != (lower, upper):
        yield (
            "Those are the thresholds that guides.csv proposes for it. In the race, and so in "
            f"gaps.csv, it had {thresholds(raced.lower, raced.upper)}."
        )
    if earlier := decision.replaced:
        pair = earlier.get("thresholds")
        on = (
            f", with thresholds of {' and '.join(map(str, pair))}" if isinstance(pair, list) else ""
        )
        yield f'It replaces "{earlier.get("name") or earlier.get("method")}"{on}.'
    yield "From now on it is the method in use, and no run moves its thresholds."
