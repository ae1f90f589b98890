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


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_can_write_while_its_parent_does():
    tiny = b"P5 1 1 255 x"
    is_over = threading.Event()

    def write_on(name):
        while not is_over.is_set():
            lzwimg.convert(tiny, name, overwrite=True, jobs=1)

    def child():
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(PATIENCE)
        lzwimg.convert(tiny, "child.pgm", overwrite=True, jobs=1)

    with ThreadPoolExecutor() as threads:
        writers = [threads.submit(write_on, f"parent{number}.pgm") for number in range(3)]
        try:
            for _ in range(300):
                process = multiprocessing.get_context("fork").Process(target=child)
                process.start()
                process.join()
                assert process.exitcode == 0
        finally:
            is_over.set()
    assert [writer.exception() for writer in writers] == [None] * 3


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


def test_a_process_short_of_files_does_not_take_its_source_for_another_file():
    script = """
import os, resource, lzwimg
resource.setrlimit(resource.RLIMIT_NOFILE, (os.dup(0) + 2,) * 2)
lzwimg.compress("sample.tif", "./sample.tif", overwrite=True, jobs=1)
"""
    before = Path("sample.tif").read_bytes()
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "Too many open files" in done.stderr and Path("sample.tif").read_bytes() == before
