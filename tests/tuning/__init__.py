"""Scripts that fit constants of the source. They are run by hand, and are not tests."""
