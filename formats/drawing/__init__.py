"""What works on pages of commands: the builder, coding, painting, tracing and editing."""
