"""Gaps from state-space models of the economy."""
