"""The named families, one to a file."""
