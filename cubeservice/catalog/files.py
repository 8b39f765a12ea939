"""The YAML files of a catalog, read again only when they change."""

import posixpath
import threading
from pathlib import Path

from cubeservice.catalog import document, locations
from cubeservice.catalog.document import Document
from cubeservice.errors import CatalogError, CubeServiceError, LimitError, SourceNotFoundError
from cubeservice.io import remote
from cubeservice.io.store.place import each

SUFFIXES = (".yaml", ".yml")


class CatalogFiles:
    """One catalog file, or a folder of them. A folder that is `optional` need not exist yet."""

    def __init__(
        self, location: remote.Location, storage_options: remote.StorageOptions = None, optional: bool = False
    ) -> None:
        self.location = locations.absolute(location)
        self.storage_options = storage_options
        self.optional = optional
        self.is_folder = optional or not self._names_a_file()
        if self.is_folder and not optional and remote.scheme_of(self.location) in ("http", "https"):
            # A web server cannot be listed, so a bare address means the service's own catalog.
            self.location, self.is_folder = f"{self.location}/catalog.yaml", False
        self.folder = self.location if self.is_folder else locations.folder_of(self.location)
        self.documents: dict[str, Document] = {}
        self._stamps: dict[str, object] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type, tuple]:
        return CatalogFiles, (self.location, self.storage_options, self.optional)

    def refresh(self) -> bool:
        """Bring `documents` up to date, and say whether anything changed."""
        with self._lock:
            return self._refresh_folder() if self.is_folder else self._refresh_file()

    def _names_a_file(self) -> bool:
        if remote.is_remote(self.location):
            return self.location.partition("?")[0].lower().endswith(SUFFIXES)
        return not Path(self.location).is_dir()

    def _refresh_file(self) -> bool:
        content = self._read(self.location)
        if self._stamps == {"": content}:
            return False
        try:
            parsed = document.parse(content, self.folder)
        except (CatalogError, LimitError) as error:
            raise type(error)(f"Cannot open the catalog {remote.redact(self.location)}. {error}") from None
        self.documents, self._stamps = {"": parsed}, {"": content}
        return True

    def _refresh_folder(self) -> bool:
        stamps = self._list()
        if not stamps and not self.optional:
            raise SourceNotFoundError(f"{remote.redact(self.location)} holds no catalog file (*.yaml).")
        if stamps == self._stamps:
            return False
        changed = [name for name in stamps if stamps[name] != self._stamps.get(name)]
        fresh = dict(zip(changed, each(self._read_member, changed), strict=True))
        self.documents = {name: fresh[name][0] if name in fresh else self.documents[name] for name in stamps}
        # A file that could not be fetched keeps no stamp, so that the next refresh tries again.
        self._stamps = {name: stamps[name] for name in stamps if name not in fresh or fresh[name][1]}
        return True

    def _list(self) -> dict[str, object]:
        fs, path = remote.filesystem(self.location, self.storage_options)
        with remote.plain_errors(self.location, "list", self.storage_options):
            try:
                listing = fs.ls(path, detail=True)
            except FileNotFoundError as error:
                if "NoSuchBucket" in str(error.__cause__):
                    raise
                return {}
        if self.optional and [(info["name"], info["type"]) for info in listing] == [(path, "file")]:
            raise CatalogError(
                f"{remote.redact(self.location)} is a file, and a workspace is a folder. "
                "Point CUBESERVICE_HOME at a folder."
            )
        stamps = {posixpath.basename(info["name"]): info for info in listing if info["type"] != "directory"}
        return {name: stamps[name] for name in sorted(stamps) if name.endswith(SUFFIXES) and name[0] != "."}

    def _read_member(self, file_name: str) -> tuple[Document, bool]:
        """A file of the folder, and whether it could be fetched. A fault costs only that file's entries."""
        name = file_name.rpartition(".")[0]
        try:
            content = self._read(f"{self.location}/{file_name}")
        except CubeServiceError:
            return Document(problems={name: f"{file_name} cannot be read. Check its permissions."}), False
        try:
            return document.parse(content, self.folder), True
        except (CatalogError, LimitError) as error:
            return Document(problems={name: f"Repair or remove {file_name}. {error}"}), True

    def _read(self, url: str) -> bytes:
        """At most one byte more than a catalog may have. Over HTTP, block size 0 streams the reply."""
        fs, path = remote.filesystem(url, self.storage_options)
        streamed = {"block_size": 0} if remote.scheme_of(url) in ("http", "https") else {}
        content = bytearray()
        with remote.plain_errors(url, "read", self.storage_options), fs.open(path, "rb", **streamed) as file:
            while piece := file.read(document.MAX_BYTES + 1 - len(content)):
                content += piece
        return bytes(content)
