"""`cubeservice serve`: the catalog over HTTP."""

import ipaddress
import socket
from typing import Annotated

import typer

from cubeservice.cli import terminal
from cubeservice.errors import ParameterError, require

DEFAULT_PORT = 8000


def command(
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = DEFAULT_PORT,
    host: Annotated[str, typer.Option(help="The address to listen on; 0.0.0.0 for all.")] = "127.0.0.1",
    token: Annotated[
        str | None, typer.Option(envvar="CUBESERVICE_TOKEN", help="A secret that every request must carry.")
    ] = None,
    catalog: Annotated[
        str | None, typer.Option(help="A catalog to serve in place of the built-in one and the workspace.")
    ] = None,
    allow_host: Annotated[
        list[str] | None, typer.Option(help="A host name by which clients or a proxy address the service.")
    ] = None,
    cache_megabytes: Annotated[
        float | None, typer.Option(min=0, max=1e6, help="The memory for computed replies; 256 by default.")
    ] = None,
) -> None:
    """Serve the catalog: a web explorer, slices, and every entry as a zarr store."""
    uvicorn = require("uvicorn", "server")
    from cubeservice.catalog import open_catalog
    from cubeservice.server import access, create_app, limits

    with _bind(host, port) as listener:
        address, port = listener.getsockname()[:2]
        names = [*access.LOOPBACK_NAMES, host, *(allow_host or [])]
        app = create_app(
            open_catalog(catalog),
            token=token,
            hosts=names if allow_host or is_loopback(address) else None,
            cache_megabytes=limits.CACHE_MEGABYTES if cache_megabytes is None else cache_megabytes,
        )
        if warning := exposure_warning(address, token):
            terminal.note(warning)
        listener.listen()
        shown = socket.gethostname() if ipaddress.ip_address(address).is_unspecified else host
        url = f"http://{f'[{shown}]' if ':' in shown else shown}:{port}/"
        terminal.say(f"Serving at {url} ({'it asks for the token; ' if token else ''}Ctrl-C stops it)")
        # There is no access log, because an address may hold the token.
        config = uvicorn.Config(app, log_level="warning", access_log=False, timeout_graceful_shutdown=5)
        uvicorn.Server(config).run([listener])


def is_loopback(address: str) -> bool:
    return ipaddress.ip_address(address).is_loopback


def exposure_warning(address: str, token: str | None) -> str | None:
    if token or is_loopback(address):
        return None
    return (
        f"Warning: {address} is not loopback and no access token is set, so anyone who can reach this "
        "machine can read the whole catalog. Set CUBESERVICE_TOKEN, or pass --token."
    )


def _bind(host: str, port: int) -> socket.socket:
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, proto=socket.IPPROTO_TCP)
    try:
        if hasattr(socket, "SO_REUSEPORT"):  # on Windows, which lacks it, SO_REUSEADDR would steal a port
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((host, port))
    except (OSError, TypeError, UnicodeError) as error:
        listener.close()
        cause = getattr(error, "strerror", None) or error
        raise ParameterError(
            f"Cannot listen on {host}:{port}: {cause}. Choose another --port or --host."
        ) from None
    return listener
