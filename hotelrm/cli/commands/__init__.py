"""One module per command, holding a function of the module's name."""
