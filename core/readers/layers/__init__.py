"""One module for each kind of layer."""
