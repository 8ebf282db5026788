"""The survey-landings model with its areas or its sexes kept apart. docs/areas-and-sexes.md has the equations."""
