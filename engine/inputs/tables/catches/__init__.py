"""The table of landings and discards."""
