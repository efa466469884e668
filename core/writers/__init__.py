"""Results to files. Each file is replaced whole or not at all, and records what made it."""
