"""The machine: compiling loops, threads, workers, and the memory that may be used."""
