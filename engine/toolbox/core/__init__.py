"""What every tool is made from."""
