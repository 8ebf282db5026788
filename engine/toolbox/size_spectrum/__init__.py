"""The survey-only size-spectrum model of Kristensen, Lewy and Beyer (ICES 2005, Annex 1)."""
