"""Text to typed nodes: the scanner, the parser and the AST. Knows no statistics."""
