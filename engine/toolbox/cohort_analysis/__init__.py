"""Tools that follow cohorts through the catch."""
