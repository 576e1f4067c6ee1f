"""`consentdash preview`: every screen and email that a consumer can get, with made-up people, as files."""
