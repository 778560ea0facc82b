"""Frozen, checked settings. Each step declares its own, and Hotel gathers them."""
