"""The ways in from a terminal or a notebook."""
