"""The `.xtc` and `.xtch` books of Xteink readers: finished screens, at one or two bits."""
