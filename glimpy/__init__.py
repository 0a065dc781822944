"""GLIM, the interactive language for generalised linear models."""

__version__ = "0.1.0"
