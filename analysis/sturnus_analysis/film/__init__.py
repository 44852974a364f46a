"""Pictures and films of a flock."""
