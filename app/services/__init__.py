"""What a user can do, free of Dash so that it can be tested alone."""
