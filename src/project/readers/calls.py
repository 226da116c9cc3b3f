"""Lists the calls in a build script, such as a PyInstaller spec, with their arguments, without running it.

The script comes on stdin; the arguments are its path and the project's folder. The answer is JSON. A value that only
running could tell is null. Both branches of every `if` are followed, so lists hold what any system would get.
"""

from __future__ import annotations

import ast
import json
import posixpath
import sys
from typing import Any, Callable

WANTED = {"Analysis", "EXE", "BUNDLE", "COLLECT", "Tree", "setup"}
LONGEST = 10_000
MOST_STEPS = 200_000

script, root = sys.argv[1:]
names: dict[str, Any] = {"SPEC": script, "__file__": script, "SPECPATH": posixpath.dirname(script)}
calls: list[dict[str, Any]] = []
steps = 0


def absolute(path: str) -> str:
    return posixpath.normpath(path if path[1:2] == ":" else posixpath.join(root, path))


# By the last part of the function's name. A `Path` is its text, and a method's object is the first argument.
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **dict.fromkeys(["join", "joinpath", "Path"], lambda *parts: posixpath.join(*parts or ".")),
    **dict.fromkeys(["abspath", "realpath", "resolve", "absolute"], absolute),
    **dict.fromkeys(["str", "fspath", "as_posix", "normpath", "list", "tuple", "sorted"], lambda value: value),
    **dict.fromkeys(["getcwd", "cwd"], lambda: root),
    "dirname": posixpath.dirname,
    "basename": posixpath.basename,
    "dict": dict,
    "glob": lambda *parts, recursive=False: [posixpath.join(*parts)],
    "rglob": lambda folder, pattern: [posixpath.join(folder, "**", pattern)],
}


def add(left: Any, right: Any) -> Any:
    if isinstance(left, list) or isinstance(right, list):
        return ((left or []) + (right or []))[:LONGEST]
    return (left + right)[:LONGEST]


def call(node: ast.Call) -> Any:
    name = getattr(node.func, "attr", None) or getattr(node.func, "id", "")
    owner = value(node.func.value) if isinstance(node.func, ast.Attribute) else None
    args = value(ast.List(node.args))
    keywords = {}
    for keyword in node.keywords:
        keywords.update({keyword.arg: value(keyword.value)} if keyword.arg else value(keyword.value) or {})
    if name in WANTED:
        calls.append({"name": name, "args": args, "keywords": keywords, "datas": []})
        return calls[-1] if name == "Analysis" else None
    if name in ("append", "extend"):
        return owner.extend((args if name == "append" else args[0])[: LONGEST - len(owner)])
    if name == "update":
        return owner.update(*args, **keywords)
    return FUNCTIONS[name](*([owner] if isinstance(owner, str) else []), *args, **keywords)


def evaluate(node: ast.AST) -> Any:
    if isinstance(node, ast.Constant):
        return node.value if isinstance(node.value, (str, int)) else None
    if isinstance(node, ast.Name):
        return names[node.id]
    if isinstance(node, (ast.List, ast.Tuple)):
        parts = [value(each.value) or [] if isinstance(each, ast.Starred) else [value(each)] for each in node.elts]
        return [item for part in parts for item in part][:LONGEST]
    if isinstance(node, ast.Dict):
        return {value(key): value(item) for key, item in zip(node.keys, node.values) if key}
    if isinstance(node, ast.JoinedStr):
        return "".join(value(each.value if isinstance(each, ast.FormattedValue) else each) for each in node.values)[
            :LONGEST
        ]
    if isinstance(node, ast.BinOp):
        return {ast.Add: add, ast.Div: posixpath.join}[type(node.op)](value(node.left), value(node.right))
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not):
        return {True: False, False: True}[value(node.operand)]
    if isinstance(node, ast.IfExp):
        return value(node.orelse) if value(node.test) is False or value(node.body) is None else value(node.body)
    if isinstance(node, ast.Attribute):
        return posixpath.dirname(value(node.value)) if node.attr == "parent" else value(node.value)[node.attr]
    if isinstance(node, ast.Subscript):
        return value(node.value)[value(node.slice)]
    return call(node) if isinstance(node, ast.Call) else None


def value(node: ast.AST) -> Any:
    global steps
    steps += 1
    if steps > MOST_STEPS:
        sys.exit("it is too long")
    try:
        return evaluate(node)
    except (AttributeError, LookupError, TypeError, ValueError):
        return None


def assign(target: ast.AST, item: Any) -> None:
    if isinstance(target, ast.Name) and (item is not None or target.id not in names):
        names[target.id] = item
    elif isinstance(target, ast.Tuple) and isinstance(item, list):
        for inner, part in zip(target.elts, item):
            assign(inner, part)
    elif isinstance(target, (ast.Attribute, ast.Subscript)):
        owner = value(target.value)
        key = target.attr if isinstance(target, ast.Attribute) else value(target.slice)
        if isinstance(owner, dict) and isinstance(key, str) and item is not None:
            owner[key] = item


def follow(statements: list[ast.stmt]) -> None:
    for node in statements:
        if isinstance(node, (ast.Assign, ast.AnnAssign)) and node.value:
            item = value(node.value)
            for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                assign(target, item)
        elif isinstance(node, ast.AugAssign):
            assign(node.target, value(ast.BinOp(node.target, node.op, node.value)))
        elif isinstance(node, ast.Expr):
            value(node.value)
        elif isinstance(node, ast.For):
            items = value(node.iter)
            for item in items if isinstance(items, list) else []:
                assign(node.target, item)
                follow(node.body)
        elif isinstance(node, (ast.If, ast.Try, ast.With, ast.FunctionDef)):
            follow(getattr(node, "orelse", []) + node.body)


try:
    follow(ast.parse(sys.stdin.buffer.read().decode()).body)
except SyntaxError as error:
    sys.exit(f"line {error.lineno} is no valid Python 3")
json.dump(calls, sys.stdout)
