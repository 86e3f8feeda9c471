import pickle
import socket

import pytest

import qibench
from tests.runs.running import LONG, SHORT, contents, start, wait_for_work


@pytest.mark.new_process
def test_a_cluster_gives_the_same_bytes_though_a_worker_is_killed(cli, unbroken, cluster):
    address, _, worker, _ = cluster
    process = start(f"{LONG} --out run --scheduler {address}")
    wait_for_work("run", process, 10)
    worker.kill()
    assert "Traceback" not in process.communicate(timeout=300)[1]
    assert (process.returncode, contents("run")) == (0, unbroken)


@pytest.mark.new_process
def test_a_lost_scheduler_ends_the_run_in_words_and_loses_no_work(cli, unbroken, cluster):
    address, scheduler, *_ = cluster
    process = start(f"{LONG} --out run --scheduler {address}")
    wait_for_work("run", process)
    scheduler.kill()
    message = process.communicate(timeout=120)[1]
    assert (process.returncode, "Traceback" in message) == (1, False), message
    assert [line for line in message.splitlines() if "kodak-sweep" not in line] == [
        f"Error: the scheduler {address} is lost; finished work is kept."
    ]
    assert "Reusing" in cli(f"{LONG} --out run").err
    assert contents("run") == unbroken


@pytest.mark.parametrize("listens", [False, True])
def test_a_scheduler_that_does_not_answer_is_named(cli, images, listens):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listens:
            silent.listen()
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        assert f"{address} does not answer" in cli(f"{SHORT} --scheduler {address}", status=2).err


@pytest.mark.new_process
def test_the_death_of_the_last_worker_is_told_at_once(cli, cluster):
    address, _, *workers = cluster
    process = start(f"{LONG} --out run --scheduler {address}")
    wait_for_work("run", process)
    for worker in workers:
        worker.kill()
    told = next(line for line in process.stderr if "kodak-sweep" not in line)
    process.kill()
    process.communicate()
    assert f"{address} has no workers left. Waiting" in told


@pytest.mark.new_process
def test_workers_with_another_opencv_are_refused(cli, images, cluster, monkeypatch):
    import cv2

    theirs = cv2.__version__
    monkeypatch.setattr(cv2, "__version__", "3.0.0")
    message = cli(f"{SHORT} --kernel opencv:cubic --scheduler {cluster[0]}", status=2).err
    assert f"cv2 {theirs}, and this machine has cv2 3.0.0" in message


@pytest.mark.new_process
def test_each_image_is_sent_once(photo, cluster, monkeypatch):
    from distributed import Client

    sent, submit = [], Client.submit

    def counting(client, function, *arguments, **options):
        sent.append(sum(len(pickle.dumps(a)) for a in arguments if not hasattr(a, "done")))
        return submit(client, function, *arguments, **options)

    monkeypatch.setattr(Client, "submit", counting)
    images = [photo(shape=(400, 400), seed=seed) for seed in (0, 1)]
    result = qibench.run("translate", n=3, images=images, scheduler=cluster[0])
    assert (len(result.rows), sum(size > images[0].size for size in sent)) == (24, 2)
