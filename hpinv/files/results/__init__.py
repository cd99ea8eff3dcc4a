"""Other programs' points and values."""
