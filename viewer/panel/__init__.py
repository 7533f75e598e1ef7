"""The reader for e-paper and other panels. Start with `session.py`, which has its main loop."""
