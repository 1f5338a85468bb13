"""Other programs' files, and text tables: a module or a package for each."""
