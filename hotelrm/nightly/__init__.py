"""The nightly job and the backfill, from reading to publishing, with no Prefect."""
