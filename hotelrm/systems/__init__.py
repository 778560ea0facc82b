"""Pull bookings from a property system, and send plans to it."""
