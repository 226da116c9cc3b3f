"""`import_check.py KIND TARGET [ATTRIBUTE]`: loads what an entry needs in order to start, and never runs the entry."""

from __future__ import annotations

import ast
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
from typing import Callable, Iterator, NoReturn

STALL_SECONDS = 20
# Later imports may depend on a statement that uses one of these, and the check runs no statement but imports.
PREPARES_IMPORTS = {"environ", "addsitedir", "chdir", "load_dotenv", "setup", "require_version"}


def finish(fault: str = "") -> NoReturn:
    """Threads that a module has started must not keep the check alive."""
    os.write(2, b"\n" + fault.encode("utf-8", "replace"))
    os._exit(1 if fault else 0)


def stop_when_stalled() -> None:
    """A large app may take minutes to compile, so the limit is on the time without a new module."""
    count, idle = 0, 0
    while idle < STALL_SECONDS:
        time.sleep(1)
        count, idle = len(sys.modules), idle + 1 if count == len(sys.modules) else 0
    finish("an import has not returned after %d seconds" % STALL_SECONDS)


def prepares_imports(statement: ast.stmt) -> bool:
    if isinstance(statement, (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)):
        return False
    return any(
        getattr(node, "attr", getattr(node, "id", "")) in PREPARES_IMPORTS
        or (isinstance(node, ast.Attribute) and node.attr == "path" and getattr(node.value, "id", "") == "sys")
        for node in ast.walk(statement)
    )


def top_level(body: list[ast.stmt]) -> Iterator[ast.stmt]:
    main_guard = ast.dump(ast.parse("__name__ == '__main__'", mode="eval").body)
    for statement in body:
        is_guard = isinstance(statement, ast.If) and ast.dump(statement.test) == main_guard
        yield from statement.body if isinstance(statement, ast.If) and is_guard else [statement]


def check_file(path: str, package: str | None = None) -> None:
    with open(path, "rb") as file:
        tree = ast.parse(file.read(), path)
    compile(tree, path, "exec", dont_inherit=True)

    def refuse_to_run_entry(event: str, arguments: tuple[object, ...]) -> None:
        if event == "exec" and getattr(arguments[0], "co_filename", "") == path:
            finish()

    # One of the app's modules may import the entry.
    sys.addaudithook(refuse_to_run_entry)
    sys.argv[:] = [path]
    for statement in top_level(tree.body):
        if prepares_imports(statement):
            return
        if isinstance(statement, (ast.Import, ast.ImportFrom)):
            exec(compile(ast.Module([statement], []), "<entry>", "exec"), {"__name__": "entry", "__package__": package})


def check_module(name: str) -> None:
    spec = importlib.util.find_spec(name)
    if spec and spec.submodule_search_locations is not None:
        spec = importlib.util.find_spec(name + ".__main__")
    if not spec:
        finish("there is no module `%s` to run" % name)
    if spec.origin and spec.origin.endswith(".py"):
        check_file(spec.origin, spec.parent)


def check_script(path: str) -> None:
    name = os.path.basename(path)
    for distribution in importlib.metadata.distributions():
        for point in distribution.entry_points:
            if point.group in ("console_scripts", "gui_scripts") and name in (point.name, point.name + ".exe"):
                point.load()
                return
    with open(path, "rb") as file:
        start = file.read(1024).split(b"\n")
    # Any other script is a native program, or one for a shell.
    if start[0].startswith(b"#!") and (b"python" in start[0] or b"".join(start[1:2]).startswith(b"'''exec'")):
        check_file(path)


def main(kind: str, target: str, attribute: str = "") -> None:
    threading.Thread(target=stop_when_stalled, daemon=True).start()
    sys.argv[:] = [target]
    sys.path[0] = os.path.dirname(target) if kind in ("file", "script") else os.path.join(sys.prefix, "app")
    try:
        if kind == "function":
            functools.reduce(getattr, attribute.split("."), importlib.import_module(target))
        else:
            checks: dict[str, Callable[[str], None]] = dict(file=check_file, module=check_module, script=check_script)
            checks[kind](target)
    except BaseException as error:
        fault = traceback.format_exception_only(type(error), error)[-1].strip()
        is_normal_exit = isinstance(error, SystemExit) and not error.code
        # The check has no display, so a complaint about that says nothing of the version.
        needs_display = re.search(r"DISPLAY|Bad display name|(open|connect to) display|X connection", fault)
        finish("" if is_normal_exit or needs_display else fault)
    finish()


if __name__ == "__main__":
    main(*sys.argv[1:])
