"""How many fits to run at once."""

import os


def usual_workers() -> int:
    return min(os.cpu_count() or 1, 4)
