"""The pages: layouts and thin callbacks."""
