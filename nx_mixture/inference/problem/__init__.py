"""What is fitted: node sets, relations and attributes, and what is asked of them."""
