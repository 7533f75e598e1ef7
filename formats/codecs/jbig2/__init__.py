"""JBIG2 (ITU-T T.88): streams for PDF, and `.jb2` files."""
