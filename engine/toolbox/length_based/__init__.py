"""Growth, mortality and stock status from length samples alone."""
