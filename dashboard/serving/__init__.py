"""One server process for an office: its address, login, health route and logs."""
