"""Tools for next year's catch and recruitment."""
