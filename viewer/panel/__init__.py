"""Reading on any panel that can be shown a frame: the protocol, and the reader built on it."""
