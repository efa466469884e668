"""Jobs and caches, which all browser tabs share."""
