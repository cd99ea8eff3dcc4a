"""The search for the largest error of a candidate."""
