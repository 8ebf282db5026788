"""Population models. Each keeps `contract.Model` and is listed in `registry`."""
