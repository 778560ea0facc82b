"""Prefect flows and tasks: order, retries and fan-out."""
