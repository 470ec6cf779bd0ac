"""A BMI model behind a grpc4bmi server, as in `model: grpc://127.0.0.1:55555`."""

import re
from pathlib import Path
from typing import Any

from bmi_hydro.errors import ConfigError, PluginError

SCHEME = "grpc://"
CONNECT_SECONDS = 10.0
UNLIMITED = [("grpc.max_send_message_length", -1), ("grpc.max_receive_message_length", -1)]
"""gRPC's options for arrays over its default of 4 MiB."""

NOT_INSTALLED = "This needs grpc4bmi. Install it with: pip install grpc4bmi"


def cause_of(error: Exception) -> str:
    """What went wrong: for a remote call, the server's own message."""
    details = getattr(error, "details", None)
    return details() if callable(details) else repr(error)


def connect(url: str, config: Any, folder: Path) -> Any:
    """An initialised client. A `config` that is no file here is passed as it is, for the server to find."""
    address = url.removeprefix(SCHEME)
    if not re.fullmatch(r"(?!unix:|vsock:|unix-abstract:)([\w.-]+|\[[0-9a-fA-F:]+\]):\d{1,5}", address):
        raise ConfigError(f"'{url}' is no address of a server. Write it like {SCHEME}127.0.0.1:55555.")
    try:
        import grpc
        from grpc4bmi.bmi_grpc_client import BmiClient
    except ImportError as error:
        raise PluginError(NOT_INSTALLED) from error

    channel = grpc.insecure_channel(address, [*UNLIMITED, ("grpc.enable_http_proxy", 0)])
    path = str(config or "")
    try:
        client = BmiClient(channel, timeout=CONNECT_SECONDS)
        client.initialize(str((folder / path).resolve()) if (folder / path).is_file() else path)
    except grpc.FutureTimeoutError:
        channel.close()
        raise PluginError(
            f"Nothing answered at {address} within {CONNECT_SECONDS:g} s. Start the server, as with `bmi-hydro serve`."
        ) from None
    except grpc.RpcError as error:
        channel.close()
        raise PluginError(f"{url} failed to initialise. Check its `config`. It says: {cause_of(error)}") from None
    return client
