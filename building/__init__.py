"""Building the C kernels and the wheels. It is in the sdist, and is not installed."""
