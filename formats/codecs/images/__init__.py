"""The formats that hold one picture: PNG, JPEG, PNM and the like."""
