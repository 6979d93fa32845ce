"""Ctrl-C while OSQP is solving. Each case has a process of its own, so that no signal can reach pytest."""

import subprocess
import sys

import pytest

PROGRAM = """
import ctypes, os, signal, sys, threading, time
import numpy as np, osqp
from scipy import sparse
from alirod_gnc.guidance.mpc import solve_without_losing_ctrl_c

def slow_problem():
    rng, solver = np.random.default_rng(0), osqp.OSQP()
    rows = sparse.csc_matrix(rng.normal(size=(200, 100)))
    options = dict(verbose=False, max_iter=3000, check_termination=0, adaptive_rho_interval=25)
    solver.setup(sparse.eye(100, format="csc"), rng.normal(size=100), rows, -np.ones(200), np.ones(200), **options)
    return solver

def interrupt_once_osqp_listens():
    # Python itself cannot see the handler change, but the C library can.
    def handler():
        action = (ctypes.c_void_p * 32)()
        ctypes.CDLL(None).sigaction(signal.SIGINT, None, action)
        return action[0]
    ours = handler()
    def watch():
        if sys.argv[1] == "held":
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        while handler() == ours:
            time.sleep(0.001)
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(60)
    threading.Thread(target=watch, daemon=True).start()

undisturbed, solver, heard = solve_without_losing_ctrl_c(slow_problem()).x, slow_problem(), []
signal.signal(signal.SIGINT, signal.default_int_handler if sys.argv[2] == "raises" else lambda *_: heard.append(1))
interrupt_once_osqp_listens()
try:
    answer = solve_without_losing_ctrl_c(solver).x
    tolerance = 0 if sys.argv[1] == "held" else 1e-6
    print("heard", len(heard), "same answer", np.abs(answer - undisturbed).max() <= tolerance)
except KeyboardInterrupt:
    print("KeyboardInterrupt")
"""


@pytest.mark.parametrize("other_threads", ["held", "listening"])
@pytest.mark.parametrize(
    ("handler", "expected"), [("raises", "KeyboardInterrupt"), ("notes", "heard 1 same answer True")]
)
def test_ctrl_c_inside_osqp_reaches_the_program(other_threads, handler, expected):
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM, other_threads, handler], capture_output=True, text=True, timeout=60
    )
    assert done.stdout.splitlines()[-1:] == [expected], done.stderr
