"""Arrays in, arrays out: the arithmetic of every algorithm, and the CPU and CUDA launchers. Private to gpu_sched."""
