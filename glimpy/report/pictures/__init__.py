"""Pictures: one description of a figure, drawn in characters or by Matplotlib."""
