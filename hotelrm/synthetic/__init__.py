"""Generated hotels whose true demand is known."""
