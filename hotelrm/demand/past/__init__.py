"""The known bookings as arrays, the days that they span, and ways to count them."""
