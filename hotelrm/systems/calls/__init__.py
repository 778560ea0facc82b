"""What any system needs in order to make a call, and to read its reply."""
