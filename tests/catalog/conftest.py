import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

from cubeservice.catalog import open_catalog


@pytest.fixture
def catalog():
    return open_catalog()


@pytest.fixture
def web(tmp_path):
    """A web server on loopback: its `folder`, its `url`, and the `requests` and `headers` it has had."""
    site = SimpleNamespace(folder=tmp_path / "site", requests=[], headers=[])
    site.folder.mkdir()

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *args):
            site.requests.append(self.path)
            site.headers.append(dict(self.headers))

        def log_message(self, *args):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=site.folder)) as server:
        site.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield site
        server.shutdown()
