"""Serving the dashboard: the web server, who is answered, and the routes that are not pages."""
