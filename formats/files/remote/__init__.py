"""Documents on web servers; `opening.open_url` opens one. No other folder uses the network."""
