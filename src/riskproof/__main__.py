"""The process behind the `riskproof` command, set up to start and stop quickly."""

import gc
import os


def _defer_unused_numpy() -> None:
    """SciPy touches every name in NumPy, and importing these two takes a tenth of a run."""
    import lazy_loader
    import numpy

    for name in ("f2py", "testing"):
        setattr(numpy, name, lazy_loader.load(f"numpy.{name}", suppress_warning=True))


def console() -> None:
    # Our matrices are small, and idle BLAS threads spin on the cores that simulation needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    # Imports make many objects and little garbage, and the process's end frees everything.
    gc.set_threshold(200_000)
    _defer_unused_numpy()
    from riskproof.cli.main import main

    try:
        main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    console()
