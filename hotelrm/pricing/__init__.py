"""The public price: what was posted, how guests respond, and what to post now."""
