"""Text to numbers, expressions and calls, through an allow-list. Nothing is executed."""
