"""What the fitted model does not reproduce."""
