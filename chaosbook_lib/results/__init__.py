"""What an estimate returns: the classes, what makes a value reliable, and files."""
