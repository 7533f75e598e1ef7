"""JBIG (ITU-T T.82): stripes coded in C, streams of them, and `.jbg` files."""
