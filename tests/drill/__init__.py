"""The fault drill: requests by every channel while Fiskil fails, and processes and the database die."""
