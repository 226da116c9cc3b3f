"""Runs the app between its hooks. The file beside this one holds the three commands, and maybe a port."""

from __future__ import annotations

import json
import os
import signal
import subprocess
import sys

WINDOWS = os.name == "nt"
FORWARDED = ("SIGTERM", "SIGHUP", "SIGUSR1", "SIGUSR2", "SIGINT", "SIGQUIT", "SIGBREAK")
FROM_KEYBOARD = ("SIGINT", "SIGQUIT", "SIGBREAK")
# The launcher of a web app describes itself here. It signals our whole process group.
WEB = json.loads(os.environ.get("UVBOX_WEB", "{}"))


def shares_keyboard() -> bool:
    """Whether a key press signals the child as well, so that forwarding would signal it twice."""
    if WINDOWS:
        return True
    try:
        with open("/dev/tty", "rb", buffering=0) as terminal:
            return os.tcgetpgrp(terminal.fileno()) == os.getpgrp()
    except OSError:
        return False


def run(command: list[str]) -> int:
    """Waits for the command, whose own handlers decide what a signal means."""
    children: list[subprocess.Popen[bytes]] = []
    early: list[int] = []

    def forward(number: int, _frame: object) -> None:
        if not children:
            early.append(number)
        elif WEB.get("launcher") == os.getppid():
            return
        elif signal.Signals(number).name not in FROM_KEYBOARD or not shares_keyboard():
            children[0].send_signal(number)

    for name in FORWARDED:
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, forward)
    children.append(subprocess.Popen(command, close_fds=False))
    for number in early:
        children[0].send_signal(signal.SIGTERM if WINDOWS else number)
    return children[0].wait()


def end_like(code: int) -> None:
    if code < 0:
        if -code != signal.SIGKILL:
            signal.signal(-code, signal.SIG_DFL)
        os.kill(os.getpid(), -code)
    # Windows reports a code as unsigned, and takes one as signed.
    sys.exit(code - 2**32 if code >= 2**31 else code)


def main() -> None:
    with open(os.path.splitext(__file__)[0] + ".json", encoding="utf-8") as file:
        commands = json.load(file)
    default_port = commands.pop("port", None)
    port = str(WEB.get("port") or default_port or "")
    if port:
        commands = {key: [word.replace("${PORT}", port) for word in words] for key, words in commands.items()}
    if port and not WEB:
        os.environ.update({name: value.replace("${PORT}", port) for name, value in os.environ.items()}, PORT=port)
    app = commands["app"] + sys.argv[1:]
    if "before" in commands:
        code = run(commands["before"])
        if code:
            print("error: the pre-run hook failed with code", code, file=sys.stderr)
            end_like(code)
    if "after" not in commands and not WINDOWS:
        for number in (signal.SIGPIPE, signal.SIGXFSZ):
            signal.signal(number, signal.SIG_DFL)
        os.execv(app[0], app)
    code = run(app)
    if "after" in commands and run(commands["after"]):
        print("warning: the post-run hook failed", file=sys.stderr)
    end_like(code)


main()
