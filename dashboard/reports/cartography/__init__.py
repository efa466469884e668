"""What every map shows beside its values, described once for the screen and for print."""
