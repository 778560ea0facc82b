"""Replay a hotel's history under the published controls; score the forecast."""
