"""Says what this interpreter is, one `name=value` on each line. The arguments are modules to try."""

import os
import platform
import sys
import sysconfig


def has(module: str) -> bool:
    try:
        __import__(module)
    except Exception:
        return False
    return True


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
    # On Windows `machine` tells of the computer, and not of this process.
    name = sysconfig.get_platform() if os.name == "nt" else platform.machine()
    return (
        "aarch64"
        if name.lower().endswith(("arm64", "aarch64"))
        else "x86_64"
        if name.endswith(("amd64", "x86_64"))
        else name
    )


def site_packages() -> str:
    """From the root of a virtual environment that is made with this interpreter."""
    known = sysconfig.get_scheme_names()
    scheme = next(name for name in ("venv", "nt" if os.name == "nt" else "posix_prefix") if name in known)
    return os.path.relpath(sysconfig.get_path("purelib", scheme, {"base": sys.prefix}), sys.prefix)


FACTS = {
    "version": platform.python_version().rstrip("+"),
    "implementation": sys.implementation.name,
    "cpu": cpu(),
    "libc": libc(),
    "sitePackages": site_packages(),
    "basePrefix": sys.base_prefix,
    "baseExecutable": getattr(sys, "_base_executable", sys.executable),
    "landmark": os.path.join(sysconfig.get_path("stdlib"), "os.py"),
    "missing": " ".join(module for module in sys.argv[1:] if not has(module)),
}
sys.stdout.buffer.write("".join("\nuvbox %s=%s" % pair for pair in FACTS.items()).encode("utf-8", "replace"))
