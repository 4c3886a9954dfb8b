"""Studies that estimate the line-up again: on other panels, histories, editions or simulations."""
