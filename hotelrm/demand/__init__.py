"""Fit arrivals, lengths of stay, rates and cancellations; draw scenarios."""
