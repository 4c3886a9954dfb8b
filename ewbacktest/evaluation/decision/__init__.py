"""From criteria to scores, ranks and the verdict."""
