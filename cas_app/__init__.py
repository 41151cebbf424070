"""What serves the core: files and fitting, the independent checks, reports, the page and the command."""
