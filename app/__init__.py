"""The dashboard and the command line. Nothing here is public except the commands and the routes."""
