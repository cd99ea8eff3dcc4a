"""Deriving closed forms."""
