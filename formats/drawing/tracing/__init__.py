"""Scanned line art and flat-coloured figures to graphic commands; tracer.py is the way in."""
