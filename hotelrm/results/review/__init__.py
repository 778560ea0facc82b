"""What the published history says of the advice: whether it was followed, and what came of it."""
