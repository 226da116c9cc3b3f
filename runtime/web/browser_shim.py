"""Python's `webbrowser`, except that a web app that is starting does not open its own page: the launcher does."""

from __future__ import annotations


def _become_webbrowser() -> None:
    import copy
    import json
    import os
    import sys
    import time
    from importlib.machinery import PathFinder
    from pathlib import Path
    from urllib.parse import unquote, urlsplit

    server = json.loads(os.environ.get("UVBOX_WEB", "{}"))
    spec = PathFinder.find_spec("webbrowser", [os.path.dirname(os.__file__)])
    if not spec or not spec.loader:
        raise ImportError("No module named 'webbrowser'")
    spec.loader.exec_module(sys.modules[__name__])
    real_get = globals()["get"]

    def is_own_page(url: str) -> bool:
        parts = urlsplit(url)
        hosts = ["%s:%s" % (host, server.get("port")) for host in ("127.0.0.1", "localhost", "0.0.0.0", "[::1]")]
        pages = ("", unquote(urlsplit(server.get("path", "/")).path).rstrip("/"))
        # A page that needs a token would not work in the launcher's tab.
        return parts.netloc in hosts and unquote(parts.path).rstrip("/") in pages and "token=" not in parts.query

    def is_starting() -> bool:
        try:
            record = json.loads(Path(__file__).with_name("server.json").read_bytes())
            # Apps open their page from a timer, some seconds after they have begun to listen.
            return bool(record["launcher"] != server["launcher"] or time.time() - record["readyAt"] / 1000 < 10)
        except (OSError, ValueError, KeyError):
            return True

    def get(using: str | None = None) -> object:
        browser = copy.copy(real_get(using))
        real_open = browser.open
        browser.open = lambda url, *rest, **named: (is_own_page(url) and is_starting()) or real_open(
            url, *rest, **named
        )
        return browser

    globals()["get"] = get


_become_webbrowser()
