"""What all methods share: the contract, settings, predictions and the structure of errors."""
