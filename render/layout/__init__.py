"""What is on a page, worked out once and in the page's own coordinates."""
