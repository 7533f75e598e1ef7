"""Commands to bytes and back. docs/drawings.md, "Command coding", is the specification."""
