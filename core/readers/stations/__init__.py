"""Lists of stations and sites, and their match to the measurements."""
