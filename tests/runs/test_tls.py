import shutil
import subprocess

import dask
import pytest
from distributed import LocalCluster, Security

import qibench


@pytest.fixture
def secured(tmp_path):
    """The address of a cluster on loopback that Dask's own settings give access to."""
    if not shutil.which("openssl"):
        pytest.skip("openssl is not on the PATH")
    key, certificate = str(tmp_path / "key.pem"), str(tmp_path / "certificate.pem")
    command = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=test"]
    subprocess.run([*command, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    settings = {"distributed.comm.tls.ca-file": certificate}
    for role in ("scheduler", "worker", "client"):
        settings[f"distributed.comm.tls.{role}.key"] = key
        settings[f"distributed.comm.tls.{role}.cert"] = certificate
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": False}
    with dask.config.set(settings), LocalCluster(n_workers=1, protocol="tls", **local) as cluster:
        yield cluster.scheduler_address


def test_a_scheduler_behind_tls_gives_the_local_scores(photo, secured):
    assert secured.startswith("tls://127.0.0.1:")
    keys = {"kernels": "linear", "images": photo()}
    remote = qibench.run("half-pixel", scheduler=secured, **keys)
    assert remote.rows == qibench.run("half-pixel", **keys).rows


def test_without_the_certificate_it_is_refused_in_words(photo, secured):
    with (
        dask.config.set({"distributed.comm.tls.ca-file": None}),
        pytest.raises(ValueError, match=r"does not answer.*TLS"),
    ):
        qibench.run("half-pixel", kernels="linear", images=photo(), scheduler=secured)


def test_certificates_may_come_from_a_loader(photo, secured, monkeypatch):
    security = Security()
    monkeypatch.setattr(dask, "our_loader", lambda info: security, raising=False)
    settings = {
        "distributed.comm.tls.ca-file": None,
        "distributed.client.security-loader": "dask.our_loader",
    }
    with dask.config.set(settings):
        assert qibench.run("half-pixel", kernels="linear", images=photo(), scheduler=secured).rows
