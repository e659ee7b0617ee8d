"""What compiles and launches the kernel language: on CPU threads, or on a GPU."""
