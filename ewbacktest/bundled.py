"""The chronologies and experiments that ship with the package."""

from pathlib import Path

_PACKAGE = Path(__file__).parent


def _files(folder: str, suffix: str) -> dict[str, Path]:
    # A wheel holds the folder inside the package, a checkout beside it.
    home = _PACKAGE if (_PACKAGE / folder).is_dir() else _PACKAGE.parent
    return {path.stem: path for path in sorted((home / folder).glob(f"*{suffix}"))}


def chronologies() -> dict[str, Path]:
    """The bundled crisis files, by name."""
    return _files("crises", ".csv")


def experiments() -> dict[str, Path]:
    """The bundled experiment files, by name."""
    return _files("experiments", ".toml")
