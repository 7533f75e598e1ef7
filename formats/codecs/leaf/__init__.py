"""The `.leaf` container. `layout` is its definition, and docs/format.md explains it."""
