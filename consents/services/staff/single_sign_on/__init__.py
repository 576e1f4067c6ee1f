"""Staff sign-in through the operator's OpenID Connect provider. docs/single-sign-on.md has the rules."""
