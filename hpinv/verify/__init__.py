"""Reference tables, and checks of other implementations."""
