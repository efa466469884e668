"""What one browser tab has chosen."""
