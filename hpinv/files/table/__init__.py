"""hpinv's own tables."""
