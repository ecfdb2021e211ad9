"""Reading files as people have them, and writing them safely."""
