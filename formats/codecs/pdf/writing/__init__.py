"""The parts of a PDF that is being written."""
