"""The estimators: arrays in, arrays out. Nothing here knows a graph library."""
