"""Providers that an operator declares in the parameters file. docs/providers.md has the format."""
