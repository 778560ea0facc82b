"""Files to checked booking rows, and what was known of them on a day."""
