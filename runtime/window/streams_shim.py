"""As `sitecustomize`, gives each Python process of a windowed app streams that take any character.

Windows gives the children of a windowed program no streams, and Python writes to a file in the ANSI code page.
`PYTHONIOENCODING` would not do: it also changes what the app's children write into its pipes.
"""


def _mend_streams() -> None:
    import os
    import sys

    log = os.path.join(os.path.dirname(os.path.dirname(__file__)), "log.txt")
    for name in ("stdout", "stderr"):
        try:
            stream = getattr(sys, name) or open(log, "a", encoding="utf-8")
            if os.path.samestat(os.fstat(stream.fileno()), os.stat(log)):
                stream.reconfigure(encoding="utf-8", errors="backslashreplace", line_buffering=True)  # type: ignore
                setattr(sys, name, stream)
                setattr(sys, "__%s__" % name, stream)
        except OSError:
            pass


def _become_sitecustomize() -> None:
    """Runs the module that this one hides, if there is one."""
    import os
    import sys
    from importlib.machinery import PathFinder

    own = os.path.normcase(os.path.dirname(__file__))
    spec = PathFinder.find_spec(__name__, [path for path in sys.path if os.path.normcase(path) != own])
    if spec and spec.loader:
        from importlib.util import module_from_spec

        sys.modules[__name__] = module_from_spec(spec)
        spec.loader.exec_module(sys.modules[__name__])


_mend_streams()
_become_sitecustomize()
