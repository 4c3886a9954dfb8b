"""What ``adopt`` says that it wrote."""

from collections.abc import Iterator

from ewbacktest.report.view import View
from ewbacktest.report.words import amounts
from ewbacktest.workflows.adopt import Decision


def summary(decision: Decision, view: View) -> Iterator[str]:
    """The decision in a few sentences. ``view`` is of the run that it was taken on."""
    name, (lower, upper) = decision.table["name"], decision.table["thresholds"]
    pair = amounts.thresholds(lower, upper)
    whose = "the committee's own" if decision.own_thresholds else "the run's"
    yield f"Adopted {view.quoted(name)}, with {whose} thresholds of {pair}."
    if not decision.own_thresholds:
        yield from _origin(view, name, (lower, upper))
    if name == view.advised == view.incumbent:
        yield "It was the method in use, and the run recommends keeping it."
    elif name == view.advised:
        yield "The run recommends this gap."
    else:
        yield f"This gap is the committee's choice: the run recommends {view.quoted(view.advised)}."
    if earlier := decision.replaced:
        was = earlier.get("thresholds")
        on = f", with thresholds of {' and '.join(map(str, was))}" if isinstance(was, list) else ""
        yield f'It replaces "{earlier.get("name") or earlier.get("method")}"{on}.'
    yield "From now on it is the method in use, and no run moves its thresholds."


def _origin(view: View, name: str, adopted: tuple[float, float]) -> Iterator[str]:
    """What a committee should know of thresholds that it takes from the run."""
    raced = view.thresholds(name)
    proposed = (raced.lower, raced.upper) != adopted
    if proposed and raced.known:
        had = amounts.thresholds(raced.lower, raced.upper)
        yield f"They are those that guides.csv proposes. In the race the gap had {had}."
    if (proposed or raced.looks_ahead) and view.national and not view.borrowed:
        yield "They rest on this country's own history alone, in which a boom raises them."
