"""The reading state that the terminal and panel readers share. It knows no display.

This package is internal: `dotleaf.viewer.Reader` is the public way to read on a display.
"""
