"""From a formula for φ to its checked parts."""
