"""From partitions to q."""
