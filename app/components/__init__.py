"""Pieces of page that more than one place uses, or that are big enough to stand alone."""
