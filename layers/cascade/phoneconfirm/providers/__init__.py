"""One module for each provider's wire protocol. docs/providers.md lists what they assume."""
