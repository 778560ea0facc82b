"""Prefect flows and tasks: order, retries and fan-out."""

import os

from hotelrm.console import print_anything
from hotelrm.flows.proxy import bypass_for_loopback

# Prefect's client and server both report usage unless told not to before they are imported.
os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
# Here, because a scheduled run starts from its flow, and not from the command line.
bypass_for_loopback()
print_anything()
