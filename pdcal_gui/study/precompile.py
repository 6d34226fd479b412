"""Compiles the kernels that the installer ships: python -m pdcal_gui.study.precompile FOLDER"""

import os
import subprocess
import sys
from pathlib import Path

from pdcal_gui.engine.numerics.kernel_cache import LEVELS, NO_MORE_FEATURES, supported_levels

_JOB = "from pdcal_gui.study.warm_up import compile_kernels; compile_kernels()"


def environment(level: str, folder: Path) -> dict[str, str]:
    """The variables under which kernels are compiled for a level of processor, into a folder."""
    target = {"NUMBA_CPU_NAME": level, "NUMBA_CPU_FEATURES": NO_MORE_FEATURES}
    return {**os.environ, **target, "NUMBA_CACHE_DIR": str(folder)}


def precompile(folder: Path) -> None:
    """Compile for each level in a process of its own, as numba fixes its target when it loads."""
    if set(supported_levels()) != set(LEVELS):
        raise SystemExit("The kernels are run as they are compiled, which needs AVX2 here.")
    command = sys.executable, "-c", _JOB
    jobs = [subprocess.Popen(command, env=environment(level, folder)) for level in LEVELS]
    if any([job.wait() for job in jobs]):  # noqa: C419 (each has to end)
        raise SystemExit("The kernels could not be compiled.")


if __name__ == "__main__":
    precompile(Path(sys.argv[1]).resolve())
