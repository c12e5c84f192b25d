"""A module for each format of file, and the registry that lists them."""
