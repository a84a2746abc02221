"""`vrnet serve`."""

import errno
from typing import Annotated

import typer

from vrnet_app.cli.common import note
from vrnet_app.errors import InputError


def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 5006,
    address: Annotated[
        str, typer.Option(help="0.0.0.0 opens the app to the network.")
    ] = "127.0.0.1",
    origins: Annotated[
        list[str] | None, typer.Option("--allow-origin", help="A HOST:PORT that visitors type.")
    ] = None,
    show: Annotated[bool, typer.Option("--show", help="Open a browser.")] = False,
) -> None:
    """Serve the app, to this computer alone unless told otherwise."""
    import socket

    from panel.io.server import get_server

    from vrnet_app.dashboard.app import create_app, warm_up

    try:
        with socket.create_server(
            (address, port), family=socket.AF_INET6 if ":" in address else socket.AF_INET
        ) as probe:
            port = probe.getsockname()[1]
    except OSError as error:
        advice = (
            "Choose another with --port." if error.errno == errno.EADDRINUSE else "Check --address."
        )
        raise InputError(
            f"Cannot listen on {address}, port {port}: {error.strerror}. {advice}"
        ) from None
    note("Loading the network and the solver. The first start compiles them, which takes a moment.")
    warm_up()
    hosts = {
        "localhost",
        "127.0.0.1",
        socket.gethostname().lower(),
        *([] if ":" in address else [address]),
    }
    allowed = [f"{host}:{port}" for host in sorted(hosts)] + (origins or [])
    server = get_server(
        {"/": create_app, "/vrnet_app": create_app}, port=port, address=address,
        websocket_origin=allowed, title="vrnet", show=show, start=False,
    )  # fmt: skip
    note(
        "vrnet runs at "
        f"http://{'localhost' if address in ('127.0.0.1', '0.0.0.0') else address}:{port}"
    )
    server.run_until_shutdown()
