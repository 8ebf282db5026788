"""Checks on a fit, and further analyses on request. Each works through the model contract."""
