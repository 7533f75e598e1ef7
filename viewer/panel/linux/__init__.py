"""Linux's virtual consoles and input devices, and facts about its display drivers."""
