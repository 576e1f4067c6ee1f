"""The words that pages and emails use for consents, data, dates and actions."""
