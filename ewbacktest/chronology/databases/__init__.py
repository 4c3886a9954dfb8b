"""One module per crisis database, with its ``OPTIONS`` and a ``read`` that knows its layout."""

from ewbacktest.chronology.databases import (
    baron_verner_xiong,
    esrb,
    jst,
    laeven_valencia,
    reinhart_rogoff,
)

DATABASES = {
    "esrb": esrb,
    "laeven-valencia": laeven_valencia,
    "jst": jst,
    "reinhart-rogoff": reinhart_rogoff,
    "baron-verner-xiong": baron_verner_xiong,
}
NAMED = {**DATABASES, laeven_valencia.OF_2026: laeven_valencia}
"""The module that reads each named source of crises."""
