"""Builds the Windows installer into dist/, on Debian.

python packaging/installer.py --python python-3.11.9-embed-amd64.zip --sha256 SUM    a release
python packaging/installer.py                                                        for tests
"""

import argparse
import compileall
import shutil
import sys
from pathlib import Path
from py_compile import PycInvalidationMode

from building import DIST, PACKAGING, PYTHON_VERSION, VERSION, build_wheel, megabytes, pip, run, scratch, step
from licences import keep_used_faces, write_licences
from start import ROOT, install_system_packages
from windows import runtime, trimming

WINDOWS = PACKAGING / "windows"
TOOLS = ["nsis", "gcc-mingw-w64-x86-64-win32", "librsvg2-bin", "icoutils"]
MINGW = "x86_64-w64-mingw32"
VERSION_NUMBERS = [*VERSION.split(".")[:3], "0"]


def make_icon(folder: Path) -> None:
    pictures = {size: folder / f"{size}.png" for size in (16, 24, 32, 48, 64, 256)}
    for size, picture in pictures.items():
        run("rsvg-convert", f"--width={size}", f"--output={picture}", ROOT / "resources" / "icon.svg")
    largest = pictures.pop(256)
    run("icotool", "--create", f"--output={folder / 'icon.ico'}", *pictures.values(), f"--raw={largest}")


def make_launchers(folder: Path, program: Path) -> None:
    version = [f"-DVERSION={VERSION}", f"-DVERSION_NUMBERS={','.join(VERSION_NUMBERS)}"]
    run(f"{MINGW}-windres", *version, "-I", WINDOWS, WINDOWS / "launcher.rc", "resources.o", folder=folder)
    library = f'-DPYTHON_LIBRARY=L"{runtime.NAME}.dll"'
    for name, kind in (("pool-planner", "-mconsole"), ("pool-planner-window", "-mwindows")):
        options = ["-Os", "-s", "-Wall", "-Werror", "-municode", kind, library, "-Wl,--stack,4000000"]
        run(f"{MINGW}-gcc", *options, WINDOWS / "launcher.c", folder / "resources.o", "-o", program / f"{name}.exe")


def assemble(folder: Path, python_zip: Path | None) -> Path:
    program = folder / "program"
    packages = runtime.make(program / "runtime", "windows", python_zip)
    pip("install", "--no-deps", "--no-compile", "--target", packages, build_wheel(folder))
    for script in (PACKAGING / "entry.py", PACKAGING / "smoke.py", WINDOWS / "user_path.py"):
        shutil.copy(script, packages)
    make_icon(folder)
    make_launchers(folder, program)
    write_licences(program, packages, program / "runtime" / "LICENSE.txt", keep_used_faces(packages))
    trimming.trim(packages)
    if missing := trimming.missing_libraries(program):
        sys.exit(f"Neither the installer nor Windows 10 has these libraries: {', '.join(missing)}")
    if sys.version.startswith(f"{PYTHON_VERSION}."):  # otherwise the first start compiles, and is slower
        mode = PycInvalidationMode.UNCHECKED_HASH
        compileall.compile_dir(packages, quiet=1, stripdir=str(program), invalidation_mode=mode)
    return program


def build(python_zip: Path | None = None, *, quick: bool = False, into: Path = DIST) -> Path:
    install_system_packages(TOOLS)
    into.mkdir(exist_ok=True)
    setup = into / f"pool-planner-{VERSION}-{'setup' if python_zip else 'test-setup'}.exe"
    with scratch() as folder, step("Building the Windows installer"):
        program = assemble(folder, python_zip)
        values = {
            "VERSION": VERSION,
            "VERSION_NUMBERS": ".".join(VERSION_NUMBERS),
            "PROGRAM": program,
            "PYTHON_LIBRARY": f"{runtime.NAME}.dll",
            "ICON": folder / "icon.ico",
            "SETUP": setup,
            "COMPRESSOR": "zlib" if quick else "/SOLID lzma",
        }
        defines = [f"-D{name}={value}" for name, value in values.items()]
        run("makensis", "-V2", "-WX", *defines, WINDOWS / "installer.nsi", env={"LC_ALL": "C.UTF-8"})
        print(f"{setup} is {megabytes(setup)}, and installs {megabytes(program)}.")
    return setup


def main() -> None:
    parser = argparse.ArgumentParser(description="Builds the Windows installer into dist/.")
    parser.add_argument("--python", type=Path, metavar="ZIP", help="python.org's embeddable package, 64-bit")
    parser.add_argument("--sha256", metavar="SUM", help="its checksum, as python.org publishes it")
    options = parser.parse_args()
    if bool(options.python) != bool(options.sha256):
        parser.error("--python and --sha256 go together")
    if options.python:
        runtime.verify(options.python, options.sha256)
    build(options.python)
    if not options.python:
        print("It holds a third party's repack of Python, so it is for tests. For a release, give --python.")


if __name__ == "__main__":
    main()
