"""What a reconciliation needs in order to handle millions of rows."""
