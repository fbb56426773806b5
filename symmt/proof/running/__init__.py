"""Finding the claims of files and notebooks, and running them apart from each other."""
