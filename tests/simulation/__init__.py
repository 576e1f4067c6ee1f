"""`make simulate`: seeded histories against many possible Fiskils, with the real services."""
