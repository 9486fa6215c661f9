"""The process behind the `riskproof` command, set up to start and stop quickly."""

import gc
import os


def console() -> None:
    # Our matrices are small, and idle BLAS threads spin on the cores that simulation needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and little garbage, and the process's end frees everything.
    gc.set_threshold(200_000)
    from riskproof.cli.main import main

    try:
        main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    console()
