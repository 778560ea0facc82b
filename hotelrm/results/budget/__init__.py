"""The budget: from files of any layout to rooms and revenue by night."""
