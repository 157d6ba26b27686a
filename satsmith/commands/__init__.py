"""One module per command: flags in, one API call, a report out."""
