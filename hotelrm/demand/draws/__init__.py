"""The scenario set, drawn from a forecast."""
