"""An age-structured production model of landings and a biomass index (Nguyen Lam Anh)."""
