"""What staff look up and manage."""
