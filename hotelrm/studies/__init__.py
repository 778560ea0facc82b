"""Questions that publish no plan: solve, frontier, quote and what-if."""
