"""Rooms held for groups: read them, learn their wash, and put them into the forecast."""
