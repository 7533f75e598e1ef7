"""Arithmetic on grey pictures that tracing and rendering share."""
