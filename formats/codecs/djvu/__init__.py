"""DjVu, read through the optional djvu-rs."""
