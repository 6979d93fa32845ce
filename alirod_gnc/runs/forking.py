"""Starting a Python executable by forking this process, so that what it has imported is not imported again.

Imports are nearly all of a node's start-up. From outside, the child looks as if it had been started in the usual way.
"""

import ctypes
import gc
import multiprocessing
import os
import runpy
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from alirod_gnc.process import SIGNALS

# From linux/prctl.h
_PR_SET_MM, _PR_SET_MM_MAP, _PR_SET_MM_MAP_SIZE = 35, 14, 15
_SAME_EXECUTABLE = 2**32 - 1
_MAP_FIELDS = (26, 27, 45, 46, 47, 47, 28)  # of /proc/PID/stat in proc(5), in the order of prctl_mm_map
_shown: list[ctypes.Array] = []  # the kernel reads it for as long as the child lives


class _MemoryMap(ctypes.Structure):
    """Linux's prctl_mm_map."""

    _fields_ = (
        ("segments", ctypes.c_uint64 * 7),  # the bounds of the code, the data and the heap, and the stack's start
        ("texts", ctypes.c_uint64 * 4),  # the bounds of the command line and the environment
        ("auxv", ctypes.c_void_p),
        ("auxv_size", ctypes.c_uint32),
        ("exe_fd", ctypes.c_uint32),
    )


def has_one_thread() -> bool:
    """A fork keeps no other thread, so whatever relies on one would hang in the child."""
    return len(os.listdir("/proc/self/task")) == 1


def can_fork() -> bool:
    """ROS does not survive a fork, and the kernel must let the child take its own name."""
    is_plain = has_one_thread() and "rclpy" not in sys.modules
    size = ctypes.c_uint()
    return is_plain and _prctl(_PR_SET_MM, _PR_SET_MM_MAP_SIZE, ctypes.addressof(size), 0)


class Fork:
    """It stands in for `subprocess.Popen([python, script, ...], start_new_session=True)`."""

    def __init__(self, command: Sequence[str], environment: Mapping[str, str]) -> None:
        self._process = multiprocessing.get_context("fork").Process(target=_become, args=(command, environment))
        self.terminate, self.kill = self._process.terminate, self._process.kill
        gc.freeze()  # or each child's garbage collector would copy every page that it visits
        signal.pthread_sigmask(signal.SIG_BLOCK, SIGNALS)  # our handlers would swallow what is meant for the child
        try:
            self._process.start()
        finally:
            signal.pthread_sigmask(signal.SIG_UNBLOCK, SIGNALS)

    @property
    def returncode(self) -> int | None:
        return self._process.exitcode

    def poll(self) -> int | None:
        return self.returncode

    def wait(self, timeout: float | None = None) -> int:
        self._process.join(timeout)
        if self.returncode is None:
            raise subprocess.TimeoutExpired(self._process.name, timeout or 0.0)
        return self.returncode


def _become(command: Sequence[str], environment: Mapping[str, str]) -> None:
    os.setsid()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    for number in SIGNALS:
        if signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, SIGNALS)
    os.environ.update(environment)
    _shown.append(_show_as(command))
    sys.argv = list(command[1:])
    runpy.run_path(command[1], run_name="__main__")


def _show_as(command: Sequence[str]) -> ctypes.Array:
    """Give `ps` and /proc this command line and the present environment. The kernel reads both from the result.

    The setproctitle library would join the arguments into one word, and wipe the environment.
    """
    arguments = b"".join(os.fsencode(word) + b"\0" for word in command)
    variables = b"".join(b"%s=%s\0" % variable for variable in os.environb.items())
    texts = ctypes.create_string_buffer(arguments + variables)
    start = ctypes.addressof(texts)
    middle = start + len(arguments)
    from_third_field = Path("/proc/self/stat").read_text().rpartition(")")[2].split()

    layout = _MemoryMap(exe_fd=_SAME_EXECUTABLE)
    layout.segments[:] = [int(from_third_field[number - 3]) for number in _MAP_FIELDS]
    layout.texts[:] = [start, middle, middle, middle + len(variables)]
    sbrk = ctypes.CDLL(None).sbrk
    sbrk.restype = ctypes.c_uint64
    layout.segments[5] = sbrk(ctypes.c_long(0))  # the heap's end, which /proc does not give
    _prctl(_PR_SET_MM, _PR_SET_MM_MAP, ctypes.addressof(layout), ctypes.sizeof(layout))
    return texts


def _prctl(*arguments: int) -> bool:
    return ctypes.CDLL(None).prctl(*map(ctypes.c_ulong, (*arguments, 0))) == 0
