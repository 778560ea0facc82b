"""Competitors' prices: read rate shops, and say where the market stands and how it moves."""
