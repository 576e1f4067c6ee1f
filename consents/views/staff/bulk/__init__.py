"""The pages of bulk revocation."""
