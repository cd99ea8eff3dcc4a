"""Jumps of fixed sizes: counts, sums over them, and the atoms that they make."""
