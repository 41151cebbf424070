"""Reading clinic files, tables and logs, and writing results."""
