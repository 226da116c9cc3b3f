"""Says what this interpreter is, one `name=value` on each line. The arguments are modules to try."""

import os
import platform
import sys
import sysconfig


def has(module: str) -> bool:
    try:
        loaded = __import__(module)
    except Exception:
        return False
    # Apple's own Tk is 8.5, whose windows are often black.
    return not (module == "tkinter" and sys.platform == "darwin" and loaded.TkVersion < 8.6)


def libc() -> str:
    if sys.platform != "linux":
        return "none"
    try:
        return "gnu" if os.confstr("CS_GNU_LIBC_VERSION") else "musl"
    except (OSError, ValueError):
        return "musl"


def cpu() -> str:
    if sys.maxsize < 2**32:
        return "32-bit"
    # On Windows, `platform.machine()` describes the computer, even if this process is emulated.
    name = sysconfig.get_platform() if os.name == "nt" else platform.machine()
    if name.lower().endswith(("arm64", "aarch64")):
        return "aarch64"
    return "x86_64" if name.endswith(("amd64", "x86_64")) else name


def site_packages() -> str:
    """The path of `site-packages` in a virtual environment of this interpreter, relative to its root."""
    known = sysconfig.get_scheme_names()
    scheme = next(name for name in ("venv", "nt" if os.name == "nt" else "posix_prefix") if name in known)
    return os.path.relpath(sysconfig.get_path("purelib", scheme, {"base": sys.prefix}), sys.prefix)


# A virtual environment will not see this Python's own packages, such as a setuptools that stands in for `distutils`.
sys.path[:] = [path for path in sys.path if not path.endswith(("site-packages", "dist-packages"))]
FACTS = {
    "version": platform.python_version().rstrip("+"),
    "cpu": cpu(),
    "libc": libc(),
    "sitePackages": site_packages(),
    "baseExecutable": getattr(sys, "_base_executable", sys.executable),
    "landmark": os.path.join(sysconfig.get_path("stdlib"), "os.py"),
    "missing": " ".join(module for module in sys.argv[1:] if not has(module)),
}
sys.stdout.buffer.write("".join("\nuvbox %s=%s" % pair for pair in FACTS.items()).encode("utf-8", "replace"))
