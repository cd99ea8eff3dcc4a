"""The ways to invert one transform, and the choice between them."""
