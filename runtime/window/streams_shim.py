"""As `sitecustomize`, gives each Python process of a windowed app streams that take any character.

Windows gives the children of a windowed program no streams, and Python writes to a file in the ANSI code page.
`PYTHONIOENCODING` would not do: it also changes what the app's children write into its pipes.
"""


def _mend_streams() -> None:
    import os
    import sys

    log = os.path.join(os.path.dirname(os.path.dirname(__file__)), "log.txt")
    for number, name in enumerate(("stdin", "stdout", "stderr")):
        try:
            if getattr(sys, name) is None:
                # The descriptor must work too: uvicorn's worker opens stdin by its number.
                opened = os.open(log, os.O_WRONLY | os.O_APPEND) if number else os.open(os.devnull, os.O_RDONLY)
                if opened != number:
                    os.dup2(opened, number)
                    os.close(opened)
                stream = open(number, "w" if number else "r", closefd=False)
                vars(sys).update({name: stream, "__%s__" % name: stream})
            if os.path.samestat(os.fstat(number), os.stat(log)):
                getattr(sys, name).reconfigure(encoding="utf-8", errors="backslashreplace", line_buffering=True)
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
