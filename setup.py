"""Compiles the kernels: every module whose first line is a Cython directive."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup


def is_kernel(path: Path) -> bool:
    with path.open(encoding="utf-8") as source:
        return source.readline().startswith("# cython:")


kernels = [
    Extension(
        ".".join(path.with_suffix("").parts),
        [path.as_posix()],
        extra_compile_args=["-O2", "-g0"] if os.name == "posix" else [],
    )
    for path in sorted(Path("mgmdb").rglob("*.py"))
    if is_kernel(path)
]

setup(
    ext_modules=cythonize(kernels, build_dir="build/cython", language_level=3),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
