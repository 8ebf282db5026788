"""Tables of numbers at length."""
