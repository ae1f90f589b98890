"""Threads, forks and signals. No test here goes by the clock, except to give up."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import lzwimg

PATIENCE = 60
NOISE = np.random.default_rng(2).integers(0, 32, 4_000_000, dtype="u1")


@pytest.fixture(autouse=True)
def usual_ctrl_c():
    """A shell has its background jobs ignore Ctrl-C, and they pass that on."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_python_runs_while_a_call_waits():
    os.mkfifo("pipe")
    with ThreadPoolExecutor() as threads:
        call = threads.submit(lzwimg.verify, "pipe")
        Path("pipe").write_bytes(Path("sample.tif").read_bytes())
        assert call.result(PATIENCE).status == "valid"


@pytest.mark.parametrize("operation", [lzwimg.lzw_encode, lzwimg.lzw_decode])
def test_python_runs_while_a_stream_is_coded(operation):
    data = lzwimg.lzw_encode(np.tile(NOISE, 10))
    steps = []
    thread = threading.Thread(target=lambda: (operation(data), steps.append("call")))
    interval = sys.getswitchinterval()
    # The thread then keeps the GIL until it gives it up.
    sys.setswitchinterval(PATIENCE)
    try:
        thread.start()
        steps.append("other thread")
        thread.join()
    finally:
        sys.setswitchinterval(interval)
    assert steps == ["other thread", "call"]


def test_a_fork_can_go_on_after_its_parent():
    names = ["sample.tif", "stack.tif", "drift.gif"]
    expected = [lzwimg.compress(name) for name in names]
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(lzwimg.compress, names).get(PATIENCE) == expected


@pytest.mark.parametrize("length", [1000, (384 << 10) - 1, 384 << 10, len(NOISE)])
def test_a_fork_can_encode_after_its_parent(length):
    expected = lzwimg.lzw_encode(NOISE[:length])
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(lzwimg.lzw_encode, [NOISE[:length]]).get(PATIENCE) == expected


def test_ctrl_c_ends_a_call_which_then_writes_nothing():
    os.mkfifo("pipe")
    is_interrupted = threading.Event()

    def interrupt_and_feed():
        with open("pipe", "wb") as pipe:
            os.kill(os.getpid(), signal.SIGINT)
            is_interrupted.wait(PATIENCE)
            pipe.write(Path("sample.tif").read_bytes())

    threads_before = set(os.listdir("/proc/self/task"))
    feeder = threading.Thread(target=interrupt_and_feed)
    feeder.start()
    with pytest.raises(KeyboardInterrupt):
        lzwimg.compress("pipe", "out.tif")
    assert feeder.is_alive()
    is_interrupted.set()
    while set(os.listdir("/proc/self/task")) - threads_before:
        os.sched_yield()
    assert not os.path.exists("out.tif") and lzwimg.verify("scan.tif").ok


def test_the_command_has_its_exit_status_and_dies_of_ctrl_c(command, cut_gif):
    for words, status in (["verify", "scan.tif"], 0), (["verify", cut_gif], 1), (["shrink"], 2):
        assert subprocess.run([sys.executable, "-m", "lzwimg", *words]).returncode == status
    version = subprocess.check_output([command, "--version"], text=True)
    assert version == f"lzwimg {lzwimg.__version__}\n"
    os.mkfifo("pipe")
    process = subprocess.Popen([command, "verify", "pipe"])
    with open("pipe", "wb"):
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE) == -signal.SIGINT
