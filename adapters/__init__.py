"""Files, downloads, R, reports and the command line."""
