"""A real grpc4bmi client against our server, on loopback."""

import subprocess
import sys
from contextlib import contextmanager

import grpc
import numpy as np
import pytest
from grpc4bmi.bmi_grpc_client import BmiClient
from grpc4bmi.bmi_optionaldest import OptionalDestBmi
from numpy.testing import assert_allclose, assert_array_equal

import bmi_hydro as bh
from bmi_hydro.bmi import bmi_class
from bmi_hydro.coupling import remote
from bmi_hydro.errors import PluginError
from bmi_hydro.examples import generated_example, write_example
from bmi_hydro.hosts.grpc import serving
from tests.toys import Bucket, Stranger, rain


@contextmanager
def client_of(address):
    with grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel:
        yield OptionalDestBmi(BmiClient(channel, timeout=20))


def stepped(client, name, steps):
    rows = []
    for _ in range(steps):
        client.update()
        rows.append(client.get_value(name))
    return np.squeeze(rows)


@pytest.mark.parametrize(
    ("served", "model", "output"), [("mordor_sd", "mordor_sd", "runoff"), ("chain", "muskingum", "discharge")]
)
def test_the_command_serves_on_loopback_and_equals_simulate(served, model, output, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = write_example(model, tmp_path)[0]
    settings = {key: value for key, value in generated_example(model)[0].items() if key not in ("version", "model")}
    expected = bh.simulate(model, bh.read(settings.pop("forcing")), **settings)[output]
    command = [sys.executable, "-m", "bmi_hydro", "serve", served, "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().partition("grpc://")[2].strip()
            assert address.startswith("127.0.0.1:")
            with client_of(address) as client:
                with pytest.raises(grpc.RpcError, match="not initialised"):
                    client.update()
                client.initialize(str(path))
                with pytest.raises(grpc.RpcError, match=f"Did you mean '{output}'"):
                    client.get_value(output + "s")
                assert_array_equal(stepped(client, output, 200), expected[:200])
                client.finalize()
        finally:
            server.terminate()
        assert "Traceback" not in server.stderr.read()
    assert server.returncode == 0


def test_a_port_in_use_is_refused(cli):
    with (
        serving(Stranger()) as address,
        pytest.raises(bh.ConfigError, match="Choose another port"),
        serving(Stranger(), port=int(address.rpartition(":")[2])),
    ):
        pass
    code, _, complaint = cli("serve", "mordor_s")
    assert code == 2 and "Did you mean 'mordor_sd'" in complaint


def test_arrays_over_grpcs_usual_limit_can_be_set(tmp_path):
    cells = 600_000
    (tmp_path / "cells.csv").write_text("id\n" + "\n".join(map(str, range(cells))))
    (tmp_path / "many.yaml").write_text("{time: {start: 2001}, cells: cells.csv}")
    with serving(bmi_class(Bucket)()) as address, client_of(address) as client:
        client.initialize(str(tmp_path / "many.yaml"))
        client.set_value("store", np.arange(cells, dtype=float))
        assert client.get_value_at_indices("store", np.array([cells - 1])) == cells - 1


def chain_with(address, **more):
    return {"data": {"weather": rain()}, "components": {"far": {"model": f"grpc://{address}", **more}}}


def test_a_remote_model_is_a_component_and_can_be_run_again(tmp_path):
    (tmp_path / "far.yaml").write_text("{time: {start: 2001}, parameters: {k: 9}}")
    with serving(bmi_class(Bucket)()) as address:
        for _ in range(2):
            result = bh.run(chain_with(address, config=str(tmp_path / "far.yaml")))["far"]
            assert_array_equal(result[Stranger.RUNOFF], bh.simulate(Bucket, rain(), {"k": 9}).runoff)


def test_remote_faults_name_their_cause(tmp_path, monkeypatch):
    (tmp_path / "short.yaml").write_text("time: {start: 2001-01-01, end: 2001-01-05}")
    with serving(bmi_class(Bucket)()) as address:
        with pytest.raises(PluginError, match="failed to initialise.*absent.yaml"):
            bh.run(chain_with(address, config="absent.yaml"))
        with pytest.raises(PluginError, match="failed on 2001-01-06: The run has reached its end"):
            bh.run(chain_with(address, config=str(tmp_path / "short.yaml")))
    monkeypatch.setattr(remote, "CONNECT_SECONDS", 0.2)
    with pytest.raises(PluginError, match="Nothing answered"):
        bh.run(chain_with(address))


def test_the_script(script):
    names = script("over_grpc.py")
    weather = bh.read(names["FULDA"]).sel(time=slice("1979-01", "1979-06"))
    local = bh.simulate("mordor_v1", weather, latitude=50.8, area_km2=2976.41)
    assert_allclose(
        names["results"]["delay"]["runoff"], bh.simulate("hayami", local[["runoff"]], {"fl": 60}).runoff, rtol=1e-12
    )
