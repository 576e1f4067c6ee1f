"""Staff sign-in through an OpenID Connect provider. docs/staff.md#single-sign-on has the rules."""
