"""From bytes to validated tables and settings: the only place that doubts its input."""
