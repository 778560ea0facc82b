"""Score prices against guests whose response is assumed."""
