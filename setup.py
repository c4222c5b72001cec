"""Builds the compiled core. Everything else is in pyproject.toml.

COWI_CHECKED=1 builds with bounds checks, and with AddressSanitizer and
UndefinedBehaviorSanitizer.
"""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

CHECKED = os.environ.get("COWI_CHECKED") == "1"
# To GCC, "undefined" leaves out a double that does not fit its integer.
SANITIZERS = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
# Cython's memoryview support, compiled once and not into every module.
SHARED = "cowi._core._cyutility"
AVX2_SOURCE = "csrc/sets/avx2.c"
GENERATED = "build/cython-checked" if CHECKED else "build/cython"


class BuildCore(build_ext):
    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = self.parallel or os.cpu_count()

    def build_extensions(self) -> None:
        if self.compiler.compiler_type == "msvc":
            compile_args, link_args = ["/O2", "/std:c11"], []
        else:
            # No fused multiply-add: every processor must round alike. The other two
            # flags let loops vectorise, and change no result.
            compile_args = ["-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]
            compile_args += ["-O1", "-fno-wrapv", *SANITIZERS] if CHECKED else ["-O3", "-g0"]
            link_args = ["-lm", *SANITIZERS] if CHECKED else ["-lm"]
            # A wheel must not point into the interpreter that built it.
            self.compiler.linker_so = [
                word for word in self.compiler.linker_so if "-rpath" not in word
            ]
        for extension in self.extensions:
            extension.extra_compile_args = compile_args
            extension.extra_link_args = link_args
            if self.compiler.compiler_type == "msvc" and self.plat_name == "win-amd64":
                self.compile_apart(extension, AVX2_SOURCE, "/arch:AVX2")
        super().build_extensions()

    def compile_apart(self, extension: Extension, source: str, flag: str) -> None:
        """Give one file a flag of its own. Other compilers have a pragma for that."""
        if source in extension.sources:
            extension.sources.remove(source)
            extension.extra_objects += self.compiler.compile(
                [source],
                output_dir=self.build_temp,
                include_dirs=extension.include_dirs,
                extra_postargs=[*extension.extra_compile_args, flag],
            )


def extension(source: Path) -> Extension:
    return Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],  # A module names its own C files, under "distutils: sources".
        include_dirs=["csrc"],
        depends=sorted(header.as_posix() for header in Path("csrc").rglob("*.h")),
    )


setup(
    cmdclass={"build_ext": BuildCore},
    ext_modules=cythonize(
        [
            Extension(SHARED, ["cowi/_core/_cyutility.c"]),
            *map(extension, sorted(Path("cowi").rglob("*.pyx"))),
        ],
        build_dir=GENERATED,
        shared_utility_qualified_name=SHARED,
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
            "freethreading_compatible": True,
        },
    ),
)
