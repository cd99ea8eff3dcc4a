"""Laws as users see them."""
