import logging
import signal
import threading
import warnings
from typing import Annotated

import typer

from bmi_hydro.bmi import ChainBmi, bmi_class
from bmi_hydro.errors import HydroWarning
from bmi_hydro.hosts.grpc import serving


def _without_traceback(record: logging.LogRecord) -> bool:
    record.exc_info = None
    return True


def command(
    name: Annotated[str, typer.Argument(help="A component, or `chain` for a whole config.", show_default=False)],
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free one.")] = 55555,
) -> None:
    """Serve one instance of a component to a grpc4bmi client, until Ctrl-C. The client initialises it."""
    if name != "chain":
        bmi_class(name).model_class()  # a model that cannot be loaded fails now, not at the client
    model = ChainBmi() if name == "chain" else bmi_class(name)()
    if host not in ("localhost", "::1", "[::1]") and not host.startswith("127."):
        message = f"The server has no authentication: whoever reaches {host} can read and write files as you."
        warnings.warn(message, HydroWarning, stacklevel=1)
    logging.getLogger("grpc4bmi.bmi_grpc_server").addFilter(_without_traceback)
    stopped = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: stopped.set())
    with serving(model, host, port) as address:
        print(f"Serving {name} at grpc://{address}", flush=True)
        while not stopped.wait(0.5):  # an endless wait would miss Ctrl-C on Windows
            pass
