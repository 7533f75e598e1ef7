"""TIFF: tifffile reads the tags, and the libtiff that comes with Pillow runs the codecs."""
