import gc

# Compiling kernels makes millions of objects that live on, which Python would look through again and again.
gc.set_threshold(100_000)
