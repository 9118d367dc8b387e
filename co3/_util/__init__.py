"""Arrays, files, wording and argument checks, for every other package."""
