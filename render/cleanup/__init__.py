"""Corrections to scans: orientation, skew, curl, background and layers."""
