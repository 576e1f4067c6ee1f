"""Views translate between HTTP and the services."""
