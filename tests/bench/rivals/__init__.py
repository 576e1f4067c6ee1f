"""The product's own server, with two more pages to compare the list page with."""
