"""What an owner asks: pickup, pace, the budget, and whether the advice was followed."""
