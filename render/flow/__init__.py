"""Screenfuls from an analysed page: by its width, by its columns, or with its words set anew."""
