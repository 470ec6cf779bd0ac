"""A grpc4bmi server that listens only where it is told to; grpc4bmi's own listens on every interface."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from bmipy import Bmi

from bmi_hydro.coupling.remote import NOT_INSTALLED, UNLIMITED
from bmi_hydro.errors import ConfigError, PluginError

__all__ = ["serving"]


@contextmanager
def serving(model: Bmi, host: str = "127.0.0.1", port: int = 0) -> Iterator[str]:
    """Serve `model` in the background, and yield its address as HOST:PORT. Port 0 takes a free one."""
    try:
        import grpc
        from grpc4bmi.bmi_grpc_server import BmiServer
        from grpc4bmi.bmi_pb2_grpc import add_BmiServiceServicer_to_server
    except ImportError as error:
        raise PluginError(NOT_INSTALLED) from error

    if not host.strip():
        raise ConfigError("The host is empty. Give an address of this machine, such as 127.0.0.1.")
    host = f"[{host}]" if ":" in host and not host.startswith("[") else host
    # One thread, since a model takes one call at a time. A shared port would split the calls between two models.
    with ThreadPoolExecutor(1) as worker:
        server = grpc.server(worker, options=[*UNLIMITED, ("grpc.so_reuseport", 0)])
        add_BmiServiceServicer_to_server(BmiServer(model), server)
        try:
            bound = server.add_insecure_port(f"{host}:{port}")
        except RuntimeError:
            raise ConfigError(f"Cannot listen on {host}:{port}. Choose another port, or 0 for a free one.") from None
        server.start()
        try:
            yield f"{host}:{bound}"
        finally:
            server.stop(grace=1).wait()
