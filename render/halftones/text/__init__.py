"""`--dither auto`: text is separated from pictures, and put on the levels before the halftone.

Every step reads only a bounded area round each pixel. Given that much context, a window has
exactly the pixels of the whole frame.
"""
