"""Results as text tables, character plots and figures."""
