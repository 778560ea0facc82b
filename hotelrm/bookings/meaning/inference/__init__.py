"""Which column is what, from the laws that bookings obey and the words in the headers."""
