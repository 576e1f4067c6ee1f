"""A summary of any period, for the operator's reports and attestations."""
