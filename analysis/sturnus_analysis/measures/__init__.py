"""Measures of a flock, as the field studies of starlings define them."""
