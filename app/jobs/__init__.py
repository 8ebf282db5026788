"""Long work, done in a pool of processes apart from the web server."""
