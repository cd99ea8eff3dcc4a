"""What can be established about an expression: from its structure, its expansions, or enclosures of its values."""
