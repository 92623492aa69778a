"""One run of HiGHS, which ends soon after its time limit, or at once on Ctrl-C.

On a large programme HiGHS can go for many seconds without looking at its clock or calling back, so that is solved in a
process of its own, which can be killed. This file is that process's script, and so imports nothing from Levelize.
"""

import io
import math
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, NamedTuple

import highspy
import numpy as np

LARGE = 20_000
"""From this many coefficients on, a run is long enough to be worth the start of a process."""
_GRACE_SECONDS = 1.5
_STATUS = highspy.HighsModelStatus


class Matrix(NamedTuple):
    """Minimise `costs` within the bounds of the columns and rows. Row i has the entries from `starts[i]` on."""

    costs: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    is_integer: np.ndarray
    row_lower: np.ndarray
    row_upper: np.ndarray
    starts: np.ndarray
    columns: np.ndarray
    coefficients: np.ndarray


class Offer(NamedTuple):
    """A solution if one was found, and a bound that none is below. `finished` is False if time ran out."""

    values: np.ndarray | None
    bound: float
    finished: bool


def minimise(matrix: Matrix, options: dict[str, Any]) -> Offer:
    """`options` are HiGHS's, and include `time_limit` and `objective_bound`."""
    return _run(matrix, options) if len(matrix.columns) < LARGE else _run_apart(matrix, options)


def loaded(matrix: Matrix, options: dict[str, Any]) -> highspy.Highs:
    lp, kinds = highspy.HighsLp(), highspy.HighsVarType
    lp.num_col_, lp.num_row_ = len(matrix.costs), len(matrix.row_lower)
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = matrix.costs, matrix.lower, matrix.upper
    if matrix.is_integer.any():
        lp.integrality_ = [kinds.kInteger if whole else kinds.kContinuous for whole in matrix.is_integer.tolist()]
    lp.row_lower_, lp.row_upper_ = matrix.row_lower, matrix.row_upper
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.starts, matrix.columns, matrix.coefficients
    solver = highspy.Highs()
    for name, value in options.items():
        solver.setOptionValue(name, value)
    solver.passModel(lp)
    return solver


def _run(matrix: Matrix, options: dict[str, Any], on_solution: Callable[[Offer], None] | None = None) -> Offer:
    solver = loaded(matrix, options)
    if on_solution:
        solver.cbMipImprovingSolution.subscribe(
            lambda event: on_solution(Offer(np.array(event.data_out.mip_solution), -math.inf, False))
        )
    run_until_interrupted(solver)
    status, info, cutoff = solver.getModelStatus(), solver.getInfo(), options["objective_bound"]
    if status in (_STATUS.kInfeasible, _STATUS.kObjectiveBound):
        return Offer(None, cutoff, True)
    if status not in (_STATUS.kOptimal, _STATUS.kTimeLimit):
        raise RuntimeError(f"HiGHS stopped without an answer: {solver.modelStatusToString(status)}.")
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    values = np.array(solver.getSolution().col_value) if found else None
    return Offer(values, min(info.mip_dual_bound, cutoff), status == _STATUS.kOptimal)


def run_until_interrupted(solver: highspy.Highs) -> None:
    """Python acts on Ctrl-C only in its main thread, and not while that is in HiGHS. So another thread solves."""
    stop = threading.Event()
    for callback in (solver.cbMipInterrupt, solver.cbIpmInterrupt):
        callback.clear()
        callback.subscribe(lambda event: event.interrupt(stop.is_set()))
    # HiGHS would otherwise start a pool of threads for every run.
    solver.setOptionValue("threads", 1)
    with ThreadPoolExecutor(1) as thread:
        try:
            thread.submit(solver.run).result()
        finally:
            stop.set()


def _run_apart(matrix: Matrix, options: dict[str, Any]) -> Offer:
    """The process sends each better solution as it is found, so that one which is killed has still told its best."""
    pipe, request = subprocess.PIPE, pickle.dumps((tuple(matrix), options, os.getpid()))
    overdue = options["time_limit"] + _GRACE_SECONDS
    # In a session of its own, it leaves Ctrl-C to this process.
    command = [sys.executable, "-P", __file__]
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=True) as process:
        try:
            # A wait of more than about three weeks overflows the system's timer.
            sent, complaint = process.communicate(request, overdue if overdue < 1e6 else None)
            if process.returncode:
                cause = complaint.decode(errors="replace").strip().rpartition("\n")[2] or "memory may have run out."
                raise ChildProcessError(f"The solver's process failed: {cause}")
        except subprocess.TimeoutExpired:
            process.kill()
            sent, _ = process.communicate()
        finally:
            process.kill()
            process.wait()
    offer, offers = Offer(None, -math.inf, False), io.BytesIO(sent)
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            offer = Offer(*pickle.load(offers))
    return offer


def _serve() -> None:
    import psutil

    arrays, options, parent = pickle.load(sys.stdin.buffer)
    # Whatever HiGHS itself prints must not come between the offers.
    offers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def send(offer: Offer) -> None:
        pickle.dump(tuple(offer), offers)
        offers.flush()

    def end_with_parent() -> None:
        with suppress(psutil.NoSuchProcess):
            psutil.Process(parent).wait()
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
    send(_run(Matrix(*arrays), options, send))


if __name__ == "__main__":
    _serve()
