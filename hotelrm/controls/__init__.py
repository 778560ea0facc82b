"""From the LP's solution to bid prices, booking limits and overbooking."""
