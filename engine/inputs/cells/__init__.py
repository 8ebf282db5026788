"""From cells to numbers, years and lengths, and from headers to what they mean."""
