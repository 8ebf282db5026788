"""The biology and the fishery, as small pure functions. Axes are always (year, length)."""
