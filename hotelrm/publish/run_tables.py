"""The tables that describe a run, and the list of all tables."""

from hotelrm.publish.plan_tables import PLAN_TABLES
from hotelrm.publish.schema import Column, Table

RUNS = Table(
    "runs",
    "One row for every run. It is written last, so a run that has its row is complete.",
    (
        Column("finished_at", "timestamp", "When the plan was ready, in UTC."),
        Column("version", "string", "The version of hotelrm."),
        Column("input_fingerprint", "string", "A hash of the bookings as known at `as_of`."),
        Column("source_fingerprint", "string", "A hash of the whole export, later rows included."),
        Column("settings", "string", "The hotel's settings, as a JSON object."),
        Column("currency", "string", "The currency of all money columns. Null where unknown."),
        Column("rows_read", "integer", "Rows in the export."),
        Column("rows_used", "integer", "Rows that became bookings."),
        Column("rows_merged", "integer", "Rows that repeat, continue or were replaced by another."),
        Column("rows_rejected", "integer", "Rows left out, each listed in `rejects`."),
        Column("rows_filtered", "integer", "Rows that `where` left out."),
        Column("rows_repaired", "integer", "Used rows in which a value was repaired."),
        Column("solver_status", "string", "How the LP ended. Only a checked answer is published."),
        Column("objective", "double", "The robust LP's objective at the whole-room allocation."),
        Column("optimality_gap", "double", "The LP's relative primal-dual gap."),
        Column("walk_cost", "double", "The cost of a room night oversold, as set or as derived."),
        Column("seconds", "string", "Seconds by step, as a JSON object."),
        Column("warnings", "string", "What deserves a look, as a JSON list of texts."),
        Column("tables", "string", "The run's tables under `history/`, as a JSON list of names."),
        Column("backfill", "boolean", "Whether a backfill made the plan. Such is never sent."),
    ),
)

REJECTS = Table(
    "rejects",
    "One row for every row of the export that was left out.",
    (
        Column("file", "string", "The file that holds the row."),
        Column("row", "integer", "The row's number in that file."),
        Column("reason", "string", "Why it was left out."),
    ),
)

# In the order of writing.
TABLES = {table.name: table for table in (*PLAN_TABLES, REJECTS, RUNS)}
