"""The prices that a hotel has posted: from its files to what was on sale each day."""
