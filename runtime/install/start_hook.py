"""Loaded by a `.pth` file when the app starts, or when Python is run through the link of a removed generation."""

from __future__ import annotations

import os
import sys

# Python may read a `.pth` file twice.
has_name = False


def pin_paths() -> None:
    """Resolves the links in `sys.path`. They move with each update, but a running app must keep its own modules."""
    sys.path[:] = [os.path.realpath(path) if path.startswith(sys.prefix) else path for path in sys.path]


def restart(entry: str) -> None:
    original = getattr(sys, "orig_argv", [])
    command = [sys.executable, *original[1 : len(original) - len(sys.argv)], entry, *sys.argv[1:]]
    if os.name != "nt":
        os.execv(sys.executable, command)
    import signal
    import subprocess

    signal.signal(signal.SIGINT, lambda *_: None)
    code = subprocess.call(command, close_fds=False)
    os._exit(code - 2**32 if code >= 2**31 else code)


def take_name(name: str, entry: str) -> None:
    """Puts the executable's name in `sys.argv[0]`. If the app runs that path with Python, runs the entry instead."""
    global has_name
    if has_name:
        return
    has_name = True
    root = os.path.normcase(os.path.realpath(sys.prefix))
    folder = os.path.normcase(os.path.realpath(os.path.dirname(sys.argv[0])))
    scripts = os.path.normcase(os.path.realpath(os.path.dirname(sys.executable)))
    called = os.path.basename(sys.argv[0])
    if os.path.normcase(os.path.join(folder, called)) == os.path.normcase(os.path.join(root, entry)):
        sys.argv[0] = os.path.join(os.path.dirname(sys.argv[0]), name)
    elif called == name and folder.startswith(root + os.sep) and folder != scripts:
        restart(os.path.join(sys.prefix, entry))


def print_library_hint(pattern: str, hint: str) -> None:
    if not hasattr(sys, "last_value"):
        return
    import ctypes
    import re
    import traceback

    report = "".join(traceback.format_exception(sys.last_type, sys.last_value, None))
    if re.search(pattern, report) and not ctypes.windll.kernel32.LoadLibraryW("msvcp140.dll"):  # type: ignore
        print(hint, file=sys.stderr)


def explain_missing_library(pattern: str, hint: str) -> None:
    """For a Windows with no `msvcp140.dll`: if an exception that matches `pattern` ends the app, prints the hint."""
    import atexit

    atexit.unregister(print_library_hint)
    atexit.register(print_library_hint, pattern, hint)


class Main(type(sys)):  # type: ignore[misc]
    """Hides `__package__` and `__spec__`, or click and argparse would call the program `python -m package`."""

    __package__ = property(lambda _: None)

    @property
    def __spec__(self) -> object:
        return None if sys._getframe(1).f_globals.get("__name__") == "argparse" else vars(self).get("__spec__")


def run_module(module: str, name: str) -> None:
    """Does what `python -m` does, but for the program's name."""
    from importlib.util import find_spec

    spec = find_spec(module)
    if spec and spec.submodule_search_locations is not None:
        spec = find_spec(module + ".__main__")
    if not spec or not spec.origin:
        sys.exit("error: there is no module `%s` to run" % module)
    main = sys.modules["__main__"] = Main("__main__")
    main.__dict__.update(
        __file__=spec.origin, __cached__=spec.cached, __loader__=spec.loader, __package__=spec.parent, __spec__=spec
    )
    sys.argv[0] = os.path.join(os.path.dirname(spec.origin), name)
    exec(spec.loader.get_code(spec.name), main.__dict__)  # type: ignore[union-attr]
