"""What every other part stands on: errors, checks of arguments, arrays, and the opening of files."""
