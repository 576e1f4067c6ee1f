"""What an operator works on a theme with: `theme init`, and `doctor`'s advice about it."""
