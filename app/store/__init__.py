"""Saved work. Files are the record; SQLite indexes the runs and holds the job queue."""
