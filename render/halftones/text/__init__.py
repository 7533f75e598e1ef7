"""The `auto` look: text is told from pictures, and each is treated as suits it.

Every step looks only a bounded way round each pixel. Given that much context, a window has
exactly the pixels of the whole frame.
"""
