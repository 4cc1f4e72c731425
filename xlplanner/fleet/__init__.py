"""Plan every machine of a plant at once, and sum up the plant."""
