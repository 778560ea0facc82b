"""Rows to bookings: nights, rooms, versions, repairs and rejects."""
