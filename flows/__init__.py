"""Prefect flows and tasks: order, retries and fan-out."""

import os

# Prefect's client and server both report usage unless told not to before they are imported.
os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
