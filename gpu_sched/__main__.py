"""`python -m gpu_sched` is the command `gpu-sched`."""

from ._cli.main import main

if __name__ == "__main__":
    main()
