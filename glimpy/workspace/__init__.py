"""What a job holds: vectors, scalars, macros, the model being specified, and fits."""
