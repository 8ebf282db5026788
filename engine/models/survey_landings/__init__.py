"""The survey-landings model of Bakhshi (2017). docs/model.md gives its equations."""
