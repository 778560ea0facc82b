"""The fitted laws of cancellations, arrivals, lengths of stay and rates."""
