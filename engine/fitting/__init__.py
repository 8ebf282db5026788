"""Fitting any model that keeps the contract: parameters, objective, optimiser and uncertainty."""
