"""From a table to readings, and from many readings to one array."""
