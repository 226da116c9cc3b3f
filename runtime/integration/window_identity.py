"""Loaded by a `.pth` file in a desktop app's environment. Makes its windows the app's, and not Python's."""

from __future__ import annotations

import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from importlib.machinery import ModuleSpec
    from typing import Any


class AfterImport:
    """A finder that leaves the finding to the others, and calls a function once a module has been loaded."""

    def __init__(self, actions: dict[str, Callable[[Any], None]]) -> None:
        self.actions = actions

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name not in self.actions:
            return None
        others = (each for each in sys.meta_path if not isinstance(each, AfterImport) and hasattr(each, "find_spec"))
        spec: Any = next(filter(None, (each.find_spec(name, path, target) for each in others)), None)
        # Only a file's loader belongs to one module.
        if spec and getattr(spec.loader, "name", None) == name:
            load = spec.loader.exec_module

            def exec_module(module: Any) -> None:
                load(module)
                self.actions[name](module)

            spec.loader.exec_module = exec_module
        return spec  # type: ignore[no-any-return]


def name_tk_windows(tkinter: Any, window_class: str) -> None:
    """Sets the first half of `WM_CLASS`. The second stays `Tk`, since themes and bindings go by it."""
    from functools import wraps

    create = tkinter.Tk.__init__

    @wraps(create)
    def create_named(self: Any, *args: Any, **keywords: Any) -> None:
        create(self, *args, **keywords)
        if self.tk.call("info", "commands", "winfo") and self.tk.call("winfo", "class", ".") == "Tk":
            self.tk.call("tk", "appname", window_class)
            # While `send` exists the name is reserved, and a second window would be called `NAME #2`.
            self.tk.eval("catch {rename send {}}")

    tkinter.Tk.__init__ = create_named


def on_linux(app_id: str, window_class: str) -> None:
    """GTK, and Qt under X11, take the class from `sys.argv[0]` and need no help."""
    for variable in ("SDL_VIDEO_X11_WMCLASS", "SDL_VIDEO_WAYLAND_WMCLASS", "SDL_APP_ID"):
        os.environ.setdefault(variable, window_class)
    actions: dict[str, Callable[[Any], None]] = {"tkinter": lambda module: name_tk_windows(module, window_class)}
    for binding in ("PyQt5", "PyQt6", "PySide2", "PySide6"):
        actions[binding + ".QtGui"] = lambda module: module.QGuiApplication.setDesktopFileName(app_id)
    sys.meta_path.insert(0, AfterImport(actions))


def on_windows(app_id: str) -> None:
    try:
        import ctypes
    except ImportError:
        return
    ctypes.WinDLL("shell32").SetCurrentProcessExplicitAppUserModelID(app_id)  # type: ignore[attr-defined]
