"""What the loops are built from: compiling and its cache, threads, vectors and memory."""
