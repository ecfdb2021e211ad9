"""The recursion on a regular tree, with each message held as a matrix product state along time."""
