"""The console's reports page and its downloads."""
