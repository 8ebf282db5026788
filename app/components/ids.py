"""The ids of the components that every page shares."""

from enum import StrEnum


class Frame(StrEnum):
    URL = "url"
    GO = "go"
    REFRESH = "refresh"  # assets/uploads.js uses this and the next by name
    TOASTS = "toasts"
    STEPS = "steps"
    CONTEXT = "context"
