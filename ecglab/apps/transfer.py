"""Files between the browser and the kernel. They travel over the visitor's own connection; the server serves none."""

import io
import re
import shutil
import tempfile
import weakref
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import anywidget
import traitlets

from ecglab.apps.canvas import STATIC
from ecglab.errors import InputError

LARGEST_UPLOAD = 2**30
_MOST_FILES, _PIECE = 2000, 2**22
_UNFIT_IN_A_NAME = re.compile(r'[\x00-\x1f/\\:*?"<>|]')


def zipped(files: Mapping[str, bytes | Path]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, body in files.items():
            if isinstance(body, Path):
                archive.write(body, name)
            else:
                archive.writestr(name, body)
    return buffer.getvalue()


class PrivateFolder:
    """A temporary folder that is deleted when nothing refers to it any more, or when the kernel stops."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="ecglab-upload-"))
        weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)


class Downloader(anywidget.AnyWidget):
    """An unseen widget that makes the browser save a file."""

    _esm = (STATIC / "download.js").read_text(encoding="utf-8")

    def deliver(self, name: str, body: bytes) -> None:
        for at in range(0, max(len(body), 1), _PIECE):
            self.send({"name": name, "last": at + _PIECE >= len(body)}, [memoryview(body)[at : at + _PIECE]])


class Uploader(anywidget.AnyWidget):
    """A button that takes several files at once, as does a drop on the page.

    Each upload goes to a new `PrivateFolder`, which `on_upload` receives.
    """

    _esm = (STATIC / "upload.js").read_text(encoding="utf-8")
    label = traitlets.Unicode().tag(sync=True)
    hint = traitlets.Unicode().tag(sync=True)

    def __init__(
        self,
        on_upload: Callable[[PrivateFolder], Any],
        on_error: Callable[[Exception], Any],
        **texts: str,
    ) -> None:
        super().__init__(**texts)
        self._on_upload, self._on_error = on_upload, on_error
        self._folder: PrivateFolder | None = None
        self._paths: list[Path] = []
        self._room = 0
        self.on_msg(self._receive)

    def _receive(self, _widget: Any, message: dict[str, Any], buffers: list[memoryview]) -> None:
        if message["kind"] != "begin" and self._folder is None:
            return
        if message["kind"] == "end" and self._folder:
            folder, self._folder = self._folder, None
            self._on_upload(folder)
            return
        try:
            if message["kind"] == "begin":
                self._begin(message["names"], message["size"])
            elif message["kind"] == "piece" and buffers[0].nbytes <= self._room:
                self._room -= buffers[0].nbytes
                with self._paths[message["index"]].open("ab") as file:
                    file.write(buffers[0])
            else:
                raise InputError("The browser could not read what was chosen. Choose files, not a folder.")
        except (InputError, OSError) as error:
            self._folder = None
            self._on_error(error)
        self.send({"accepted": self._folder is not None})

    def _begin(self, names: list[str], size: int) -> None:
        self._folder = None
        if size > LARGEST_UPLOAD or len(names) > _MOST_FILES:
            raise InputError(
                f"An upload may hold {LARGEST_UPLOAD // 2**30} GB in {_MOST_FILES:,} files, and this one has "
                f"{size / 2**30:.1f} GB in {len(names):,}. For more, use the command `ecglab analyze`."
            )
        safe = [_UNFIT_IN_A_NAME.sub("_", name).lstrip(".")[-120:] or "recording" for name in names]
        if len({name.lower() for name in safe}) < len(safe):
            raise InputError("Two of the files have the same name. Rename one, or upload them one at a time.")
        self._folder, self._room = PrivateFolder(), size
        self._paths = [self._folder.path / name for name in safe]
        for path in self._paths:
            path.touch()
