"""Other programs' files: ICES DATRAS and Lowestoft."""
