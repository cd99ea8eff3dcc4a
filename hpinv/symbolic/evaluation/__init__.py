"""Evaluating an expression: at a point, along a path, over a box, and as a series."""
