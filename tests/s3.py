"""A real S3 server (SeaweedFS) on loopback, and a proxy before it that counts requests and injects faults."""

import http.client
import json
import os
import shutil
import socket
import subprocess
import sys
import threading
import time
import uuid
from contextlib import ExitStack, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote

import pytest
from s3fs import S3FileSystem

HOST = "127.0.0.1"
KEY, SECRET = "AKIDOFTHETESTWRITER", "secret-of-the-test-writer"
READER_KEY, READER_SECRET = "AKIDOFTHETESTREADER", "secret-of-the-test-reader"
PRIVATE, PUBLIC = "private", "public"  # anyone may read the second bucket

WEED = shutil.which("weed") or shutil.which("weed", path=Path(sys.prefix, "seaweedfs", "bin"))
_NEEDS = "needs SeaweedFS: put `weed` on the PATH, or run `make .venv/seaweedfs`"
_IN_SOME_VERSIONS = ["-s3.autoCreateBucket=false", "-s3.port.iceberg=0", "-s3.port.lance=0"]
_IDENTITIES = [
    {"name": "writer", "credentials": [{"accessKey": KEY, "secretKey": SECRET}], "actions": ["Admin"]},
    {
        "name": "reader",
        "credentials": [{"accessKey": READER_KEY, "secretKey": READER_SECRET}],
        "actions": ["Read", "List"],
    },
    {"name": "anonymous", "actions": [f"Read:{PUBLIC}", f"List:{PUBLIC}"]},
]
_ERROR_CODES = {403: "AccessDenied", 500: "InternalError", 501: "NotImplemented", 503: "SlowDown"}


def free_ports(count):
    with ExitStack() as stack:
        sockets = [stack.enter_context(socket.create_server((HOST, 0))) for _ in range(count)]
        return [listener.getsockname()[1] for listener in sockets]


def environment(endpoint):
    """The variables that point boto at a server, and at nothing else."""
    return {
        "AWS_ENDPOINT_URL": endpoint,
        "AWS_ACCESS_KEY_ID": KEY,
        "AWS_SECRET_ACCESS_KEY": SECRET,
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
    }


class S3Server:
    """Keeps its objects in `folder`, across restarts. Use it as a context manager."""

    def __init__(self, folder):
        self.folder = Path(folder)
        names = [
            f"{part}.port{grpc}" for part in ("s3", "master", "volume", "filer") for grpc in ("", ".grpc")
        ]
        self.ports = dict(zip(names, free_ports(len(names)), strict=True))
        self.port = self.ports["s3.port"]
        self.endpoint = f"http://{HOST}:{self.port}"
        self.options = {"endpoint_url": self.endpoint, "key": KEY, "secret": SECRET}

    def __enter__(self):
        self.folder.mkdir(parents=True, exist_ok=True)
        (self.folder / "s3.json").write_text(json.dumps({"identities": _IDENTITIES}))
        self.start()
        return self

    def __exit__(self, *error):
        self.kill()

    def start(self):
        if WEED is None:
            raise RuntimeError(f"The S3 server {_NEEDS}.")
        usage = subprocess.run([WEED, "server", "-h"], capture_output=True, text=True, check=False).stderr
        command = [
            *(WEED, "server", "-dir=.", f"-ip={HOST}", f"-ip.bind={HOST}", "-master.telemetry=false"),
            *(option for option in _IN_SOME_VERSIONS if option.split("=")[0] in usage.split()),
            *("-s3", "-s3.config=s3.json", "-s3.localSocket=s3.sock", "-filer.localSocket=filer.sock"),
            *("-master.peers=none", "-volume.max=100", "-volume.minFreeSpace=100MiB"),
            *(f"-{name}={port}" for name, port in self.ports.items()),
        ]
        with (self.folder / "log").open("a") as log:
            self.process = subprocess.Popen(command, cwd=self.folder, stdout=log, stderr=log)
        try:
            self._wait_until_ready()
        except BaseException:
            self.kill()
            raise

    def kill(self):
        self.process.kill()
        self.process.wait()

    def _wait_until_ready(self):
        from cubeservice.io.remote import filesystem

        fs, _ = filesystem(f"s3://{PRIVATE}", self.options)
        deadline = time.monotonic() + 120
        while self.process.poll() is None and time.monotonic() < deadline:
            with suppress(Exception):
                for name in (PRIVATE, PUBLIC):
                    with suppress(OSError):  # it exists after a restart
                        fs.call_s3("create_bucket", Bucket=name)
                    fs.pipe_file(f"{name}/ready", b"ready")
                return
            time.sleep(0.2)
        raise RuntimeError(f"The S3 server did not start:\n{(self.folder / 'log').read_text()[-2000:]}")


class Proxy(ThreadingHTTPServer):
    """Records (method, path) in `requests`. If `fault(method, path)` gives a status, that is the reply."""

    def __init__(self, upstream_port):
        super().__init__((HOST, 0), _Forwarder)
        self.upstream_port = upstream_port
        self.endpoint = f"http://{HOST}:{self.server_port}"
        self.requests = []
        self.fault = lambda method, path: None

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()

    def handle_error(self, request, client_address):
        """Killed clients and servers break connections; that is the point."""


class _Forwarder(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def forward(self):
        length = int(self.headers.get("Content-Length", 0))
        body = self.rfile.read(length)
        if len(body) < length:
            raise ConnectionError
        self.server.requests.append((self.command, unquote(self.path)))
        if status := self.server.fault(self.command, unquote(self.path)):
            code = _ERROR_CODES.get(status, "Error")
            reply = f"<Error><Code>{code}</Code><Message>{code}</Message></Error>".encode()
            self.answer(status, [("Content-Length", len(reply))], reply)
            return
        upstream = http.client.HTTPConnection(HOST, self.server.upstream_port)
        try:
            headers = {name: value for name, value in self.headers.items() if name.lower() != "expect"}
            upstream.request(self.command, self.path, body, headers)
            response = upstream.getresponse()
            reply = response.read()
        finally:
            upstream.close()
        headers = [pair for pair in response.getheaders() if pair[0].lower() != "transfer-encoding"]
        if response.getheader("Content-Length") is None:
            headers.append(("Content-Length", len(reply)))
        self.answer(response.status, headers, reply)

    def answer(self, status, headers, reply):
        self.send_response_only(status)
        for name, value in headers:
            self.send_header(name, str(value))
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(reply)

    do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = forward


@pytest.fixture(scope="session")
def s3_server(tmp_path_factory):
    if WEED is None:
        pytest.skip(_NEEDS)
    with S3Server(tmp_path_factory.mktemp("s3")) as server:
        yield server


@pytest.fixture
def bucket(s3_server, monkeypatch):
    """The s3:// URL of an empty prefix, with the server's address and credentials in the environment."""
    # Plain xarray would reuse a file system that an earlier test bound to a proxy, since closed.
    S3FileSystem.clear_instance_cache()
    monkeypatch.delenv("AWS_PROFILE", raising=False)
    for name, value in environment(s3_server.endpoint).items():
        monkeypatch.setenv(name, value)
    return f"s3://{PRIVATE}/{uuid.uuid4().hex}"


@pytest.fixture
def proxy(s3_server, bucket, monkeypatch):
    """A Proxy through which all requests to `bucket` now pass."""
    with Proxy(s3_server.port) as running:
        monkeypatch.setenv("AWS_ENDPOINT_URL", running.endpoint)
        yield running
