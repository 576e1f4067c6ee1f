"""What a consumer is shown and told."""
