"""libtiff's codecs, which also serve for JPEG files and for fax images in PDF."""
