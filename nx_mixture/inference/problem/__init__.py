"""What is fitted: node sets, relations and traits, and what is asked of them."""
