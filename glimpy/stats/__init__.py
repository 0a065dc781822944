"""The statistics, on plain arrays. Knows nothing of the language."""
