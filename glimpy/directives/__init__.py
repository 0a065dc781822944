"""One thin handler for each directive, and the registry that names them."""
