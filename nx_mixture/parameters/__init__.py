"""What a fit leaves, and what is derived from that: q, θ and samples."""
