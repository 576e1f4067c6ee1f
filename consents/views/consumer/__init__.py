"""The consumer's pages, on their own and in the frame."""
