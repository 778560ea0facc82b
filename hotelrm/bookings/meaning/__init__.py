"""Which column is what, and what its dates, prices and statuses say."""
