"""What becomes of the data once sharing stops: what the host owes, and what it reports."""
