"""What is taken out of readings before kriging, and put back after it."""
