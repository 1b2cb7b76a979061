"""A result as words, pictures, JSON and tables."""
