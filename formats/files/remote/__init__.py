"""Documents on web servers; `opening` is the way in. No other folder touches the network."""
