"""The figures of a run. Each answers one question, and is skipped if the run cannot answer it."""

import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ewbacktest.progress import track
from ewbacktest.report.view import View

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def catalogue() -> dict[str, Callable[[View], "Figure | None"]]:
    from ewbacktest.report.figures import gaps, methods, ranks, signals

    drawers = [
        gaps.today,
        ranks.ranking,
        ranks.settings,
        ranks.rank_ranges,
        ranks.auroc,
        signals.auroc_by_horizon,
        signals.roc,
        signals.crisis_paths,
        signals.error_curves,
        signals.buffer_race,
        signals.calibration,
        gaps.gaps,
        gaps.vintages,
        gaps.revisions,
        methods.periodogram,
        methods.band,
        methods.end_point,
        methods.contributions,
        methods.decomposition,
        methods.impulse_responses,
        ranks.simulation,
        signals.crisis_sources,
    ]
    return {drawer.__name__: drawer for drawer in drawers}


@contextmanager
def styled() -> Iterator[None]:
    import matplotlib

    from ewbacktest.report.figures.canvas import STYLE

    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # it shows as a box, in plain sight
        yield


def render(view: View, into: Path | None) -> dict[str, tuple[str, bytes]]:
    """Each figure's title and PNG. With ``into``, the PNG and a PDF are also saved there."""
    pictures, drawers = {}, catalogue()
    if into:
        into.mkdir()
    with styled():
        for name, draw in track(drawers.items(), "Drawing", len(drawers)):
            if (figure := draw(view)) is None:
                continue
            # Lay out once. With an engine in place, each format would be drawn twice.
            if engine := figure.get_layout_engine():
                engine.execute(figure)
            figure.set_layout_engine(None)
            png = io.BytesIO()
            figure.savefig(png, format="png", metadata={"Software": None})
            pictures[name] = (" ".join(figure.get_suptitle().split()), png.getvalue())
            if into:
                (into / f"{name}.png").write_bytes(png.getvalue())
                figure.savefig(into / f"{name}.pdf", metadata={"CreationDate": None})
    return pictures
