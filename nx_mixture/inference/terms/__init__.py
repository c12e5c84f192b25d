"""The score of a partition."""
