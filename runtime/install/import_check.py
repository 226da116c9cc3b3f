"""`import_check.py KIND TARGET [ATTRIBUTE]`: says what would keep an entry from starting, and never runs the entry.

Carried code is only read and compiled. Its imports are followed, and those of installed packages are carried out.
Each fault is one line on stdout, after `uvbox-fault: `.
"""

from __future__ import annotations

import ast
import atexit
import functools
import importlib
import importlib.metadata
import importlib.util
import os
import re
import sys
import threading
import time
import traceback
from importlib.machinery import ModuleSpec, PathFinder
from typing import Callable, Iterator

STALL_SECONDS = 20
EXIT_SECONDS = 3
CARRIED = os.path.normcase(os.path.join(os.path.realpath(sys.prefix), "app", ""))
# The check skips every statement but imports. If a skipped one uses such a name, a later import may depend on it,
# so packages are then only located, not imported.
PREPARES_IMPORTS = {"environ", "chdir", "load_dotenv", "setup", "require_version", "add_dll_directory"}
# If a skipped statement uses one of these, the app changes where modules are found, so a missing one is no fault.
CHANGES_SEARCH = {"sys.path", "sys.meta_path", "sys.modules", "addsitedir", "install_aliases", "__path__"}
# A module that uses one of these may have any attribute.
MAKES_NAMES = {"*", "__getattr__", "globals", "locals", "vars", "exec", "setattr", "sys.modules"}
MAIN_GUARD = ast.dump(ast.parse("__name__ == '__main__'", mode="eval").body)

# The names that the skipped statements have used so far.
skipped_names: set[str] = set()
# The names in each carried module that has been read. None where it could not be read.
read_modules: dict[str, set[str] | None] = {}


class CarriedCodeReached(BaseException):
    """An installed package has imported carried code, which must not run."""


def report(fault: str) -> None:
    os.write(1, b"\nuvbox-fault: %s\n" % " ".join(fault.split()).encode("utf-8", "replace"))


def attempt(action: Callable[[], object]) -> None:
    try:
        action()
    except CarriedCodeReached:
        pass
    except BaseException as error:
        fault = traceback.format_exception_only(type(error), error)[-1]
        # The check has no display, so a complaint about that says nothing of the version.
        needs_display = re.search(r"DISPLAY|Bad display name|(open|connect to) display|X connection", fault)
        if not needs_display and not (isinstance(error, SystemExit) and not error.code):
            report(fault)


def end_now() -> None:
    atexit._run_exitfuncs()
    os._exit(0)


def watch(finished: threading.Event) -> None:
    """A large app may take minutes to compile, so the limit is on the time without a new module."""
    count, idle = 0, 0
    while idle < STALL_SECONDS and not finished.wait(1):
        count, idle = len(sys.modules), idle + 1 if count == len(sys.modules) else 0
    if finished.is_set():
        # Only a thread that a package has started keeps the process alive for this long.
        time.sleep(EXIT_SECONDS)
    else:
        report("an import has not returned after %d seconds" % STALL_SECONDS)
    end_now()


def is_carried(path: str) -> bool:
    return os.path.isabs(path) and os.path.normcase(os.path.join(os.path.realpath(path), "")).startswith(CARRIED)


def refuse_carried_code(event: str, arguments: tuple[object, ...]) -> None:
    if event == "exec" and is_carried(getattr(arguments[0], "co_filename", "")):
        raise CarriedCodeReached


def names_in(tree: ast.AST) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "sys":
            yield "sys." + node.attr
        for field in ("id", "attr", "name", "asname"):
            yield str(getattr(node, field, "")).partition(".")[0]


def read_file(path: str, package: str | None, is_entry: bool = False) -> set[str]:
    """Compiles a file, and follows the imports that it makes whenever it is loaded. Gives the names in it."""
    with open(path, "rb") as file:
        tree = ast.parse(file.read(), path)
    compile(tree, path, "exec", dont_inherit=True)
    for outer in tree.body:
        is_guard = isinstance(outer, ast.If) and ast.dump(outer.test) == MAIN_GUARD
        for statement in (outer.body if is_entry else []) if isinstance(outer, ast.If) and is_guard else [outer]:
            if isinstance(statement, ast.Import):
                for alias in statement.names:
                    attempt(functools.partial(follow, alias.name, []))
            elif isinstance(statement, ast.ImportFrom):
                name, wanted = "." * statement.level + (statement.module or ""), [each.name for each in statement.names]
                attempt(lambda: follow(importlib.util.resolve_name(name, package), wanted))
            elif not isinstance(statement, (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)):
                skipped_names.update(names_in(statement))
    return set(names_in(tree))


def find(name: str) -> ModuleSpec | None:
    """Unlike `importlib.util.find_spec`, this does not run the packages above the module."""
    parent, _, last = name.rpartition(".")
    if not parent:
        return importlib.util.find_spec(name)
    folders = getattr(find(parent), "submodule_search_locations", None)
    return PathFinder.find_spec(last, list(folders)) if folders else None


def read_module(name: str, is_entry: bool = False) -> set[str] | None:
    parent = name.rpartition(".")[0]
    if parent:
        read_module(parent)
    if name not in read_modules:
        spec = find(name)
        if not spec and not skipped_names & CHANGES_SEARCH:
            raise ModuleNotFoundError("No module named %r" % name)
        read_modules[name] = set() if spec and not spec.origin else None
        if spec and spec.origin and spec.origin.endswith(".py"):
            is_package = spec.submodule_search_locations is not None
            read_modules[name] = read_file(spec.origin, name if is_package else parent, is_entry)
    return read_modules[name]


def is_carried_module(name: str) -> bool:
    spec = find(name.partition(".")[0])
    return bool(spec and any(map(is_carried, [spec.origin] if spec.origin else spec.submodule_search_locations or [])))


def follow(name: str, wanted: list[str]) -> None:
    """Checks `from NAME import WANTED`."""
    if name == "__main__":
        return
    if is_carried_module(name):
        names = read_module(name)
        for each in wanted:
            if find(name + "." + each):
                read_module(name + "." + each)
            elif names is not None and not names & MAKES_NAMES and each not in names and each[0] not in "_*":
                raise ImportError("cannot import name %r from %r" % (each, name))
    elif not skipped_names & CHANGES_SEARCH and not (skipped_names & PREPARES_IMPORTS and find(name.partition(".")[0])):
        exec("from %s import %s" % (name, ", ".join(wanted)) if wanted else "import " + name, {})


def check_function(module: str, attribute: str) -> None:
    if is_carried_module(module):
        follow(module, attribute.split(".")[:1])
    else:
        functools.reduce(getattr, attribute.split("."), importlib.import_module(module))


def check_module(name: str) -> None:
    locate = find if is_carried_module(name) else importlib.util.find_spec
    if getattr(locate(name), "submodule_search_locations", None) is not None:
        name += ".__main__"
    spec = locate(name)
    if not spec:
        report("there is no module `%s` to run" % name)
    elif is_carried_module(name):
        read_module(name, is_entry=True)
    elif spec.origin and spec.origin.endswith(".py"):
        read_file(spec.origin, spec.parent, is_entry=True)


def check_script(path: str) -> None:
    name = os.path.basename(path)
    for distribution in importlib.metadata.distributions():
        for point in distribution.entry_points:
            if point.group in ("console_scripts", "gui_scripts") and name in (point.name, point.name + ".exe"):
                module, _, attribute = point.value.partition("[")[0].replace(" ", "").partition(":")
                return check_function(module, attribute) if attribute else follow(module, [])
    with open(path, "rb") as file:
        start = file.read(1024).split(b"\n")
    # Any other script is a native program, or one for a shell.
    if start[0].startswith(b"#!") and (b"python" in start[0] or b"".join(start[1:2]).startswith(b"'''exec'")):
        read_file(path, None, is_entry=True)


def main(kind: str, target: str, attribute: str = "") -> None:
    finished = threading.Event()
    threading.Thread(target=watch, args=(finished,), daemon=True).start()
    sys.addaudithook(refuse_carried_code)
    sys.argv[:] = [target]
    sys.path[0] = os.path.dirname(target) if kind in ("file", "script") else os.path.join(sys.prefix, "app")
    checks: dict[str, Callable[[], object]] = {
        "file": lambda: read_file(target, None, is_entry=True),
        "module": lambda: check_module(target),
        "function": lambda: check_function(target, attribute),
        "script": lambda: check_script(target),
    }
    attempt(checks[kind])
    finished.set()


if __name__ == "__main__":
    main(*sys.argv[1:])
