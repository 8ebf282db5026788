"""Tools for growth, weight and natural mortality."""
