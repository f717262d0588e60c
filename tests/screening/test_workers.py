"""With real processes. Every socket is one that the test opens on the loopback address."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import closing
from functools import partial

import pytest
from screening.chores import fragile

import idcheck
from idcheck.results.screens import Row
from idcheck.screening import cluster
from idcheck.screening.dispatch import dispatch
from idcheck.screening.pool import Pool
from idcheck.screening.tasks import Task, packed

PRIOR = "a, beta_pdf, 0.5, 0.1"


def test_deaths_lose_and_repeat_nothing(tmp_path):
    examiner, rows, before = packed(fragile, str(tmp_path)), [], dict(os.environ)
    with closing(Pool(2)) as pool:
        dispatch((Task(Row(index), examiner) for index in range(9)), pool, rows.append)
    rows.sort(key=lambda row: row.index)
    assert [row.index for row in rows] == list(range(9))
    assert [row.index for row in rows if row.status == "failed"] == [2, 6]
    assert "died" in rows[2].detail and "KeyError" in rows[6].detail
    assert rows[0].detail == "1"  # BLAS threads
    assert os.environ == before


def test_a_script_without_a_guard_under_spawn(small, tmp_path, inline):
    model, script = small(PRIOR), tmp_path / "script.py"
    script.write_text(
        "import multiprocessing, sys, idcheck\n"
        "multiprocessing.set_start_method('spawn')\n"
        "print(idcheck.screen(sys.argv[1], draws=4, workers=1, output=sys.argv[2]).identified)\n"
    )
    done = subprocess.run([sys.executable, script, model, tmp_path / "a"], capture_output=True, timeout=200)
    assert done.stdout.split() == [b"1.0"]
    idcheck.screen(model, draws=4, output=tmp_path / "b")
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()


@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
def test_an_interrupt_keeps_the_rows_and_ends_the_workers(small, tmp_path, inline):
    model, output = small(PRIOR), tmp_path / "rows.jsonl"
    command = [sys.executable, "-m", "idcheck", "screen", model, "--draws", "20000", "--workers", "2"]
    heeding = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a job in the background ignores it
    options = {"stderr": subprocess.PIPE, "start_new_session": True, "preexec_fn": heeding}
    with subprocess.Popen([*command, "-o", output], **options) as run:
        try:
            while run.poll() is None and not (output.exists() and output.read_text().count("\n") > 3):
                time.sleep(0.02)
            with pytest.raises(idcheck.InputError, match="another screen is writing"):
                idcheck.screen(model, draws=1, output=output)
        finally:
            os.killpg(run.pid, signal.SIGINT)
        messages = run.communicate(timeout=200)[1].decode()  # returns once no worker holds the pipe
    assert run.returncode == 130
    assert "resumes" in messages and "Traceback" not in messages
    assert output.read_text().endswith("\n")


def test_a_cluster_gives_the_same_file(small, tmp_path, inline):
    distributed = pytest.importorskip("distributed")
    model = idcheck.load(path := small(PRIOR))
    path.unlink()  # the tasks carry the model
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    ) as running:
        idcheck.screen(model, draws=8, scheduler=running.scheduler_address, output=tmp_path / "a")
    assert inline.performed == 0
    idcheck.screen(model, draws=8, output=tmp_path / "b")
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()


def test_an_unreachable_scheduler_is_a_message(small, tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_ANSWER", 0.2)
    with socket.socket() as closed, pytest.raises(idcheck.InputError, match="no dask scheduler answers"):
        closed.bind(("127.0.0.1", 0))
        idcheck.screen(small(PRIOR), scheduler=f"127.0.0.1:{closed.getsockname()[1]}", output=tmp_path / "a")
    assert not (tmp_path / "a").exists()
