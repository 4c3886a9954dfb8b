import pytest

from ewbacktest.chronology.load import load_chronologies
from ewbacktest.chronology.schema import CrisisSettings
from ewbacktest.data.sources.library import Library


@pytest.fixture(scope="session")
def load(shared):
    """Reads real sources, unmerged. One library serves all tests, so a file is parsed once."""
    library = Library(shared, shared)

    def load(*files, **settings):
        sources = [{"file": file, **settings} for file in files]
        return load_chronologies(CrisisSettings(sources=sources), library)

    return load


@pytest.fixture(scope="session")
def spans():
    def spans(chronology, country="GBR"):
        rows = chronology.table().itertuples()
        return [f"{row.start}-{row.end}" for row in rows if row.country == country]

    return spans
