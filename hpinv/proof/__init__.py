"""Proved values, in python-flint's ball arithmetic. docs/proofs.md states the lemmas that the code cites."""
