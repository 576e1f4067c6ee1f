"""Who this consumer is."""
