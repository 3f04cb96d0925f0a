"""What other libraries call, or are given."""
