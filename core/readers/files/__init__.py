"""Bytes: folders, archives, encodings, and what kind of file each is."""
