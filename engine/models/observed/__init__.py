"""The data as the models use them: the fitted years, and each survey, index and fleet in those years."""
