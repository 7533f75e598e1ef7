"""Converts scanned line art and flat-coloured figures to graphic commands. See tracer.py."""
