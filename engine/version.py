"""The product's version. Raise it when results change: stored runs are reused only within one version."""

__version__ = "0.3.0"
