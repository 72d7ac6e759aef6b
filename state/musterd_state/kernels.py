"""How kernels are compiled and cached.

Numba's own cache notices a change only in the file that defines a kernel, and fails where the
installation is read-only. Here the cache is keyed by the text of that file and of every project module
that it imports, and lives in the first writable folder of a few.
"""

import functools
import hashlib
import os
import re
import stat
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_IMPORT = re.compile(r"^from (musterd(?:_state)?(?:\.[\w.]+)?) import (\([^)]*\)|.*)", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing and returns no array, so needs no reference counts."""
    cache, others = cache_folder() is not None, numba.config.CACHE_LOCATOR_CLASSES
    numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.{Locator.__name__}"
    try:
        compiler = numba.njit(cache=cache, nogil=True, error_model="numpy", no_cfunc_wrapper=True, _nrt=False)
        return cast(Function, compiler(function))
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = others


def hot_kernel(function: Function) -> Function:
    """A `kernel` for Python to call, always with the types of the first call. Later ones go unchecked.

    Numba would work out the type of each array in each call, which takes longer than deciding a task.
    """
    dispatcher: Any = kernel(function)
    entry = None

    def call(*arguments: Any) -> Any:
        nonlocal entry
        entry = entry or dispatcher.compile(tuple(map(numba.typeof, arguments)))
        return entry(*arguments)

    return cast(Function, call)


def inner_kernel(function: Function) -> Function:
    """A `kernel` that only other kernels call. Without an entry from Python it compiles much sooner."""
    compiler = numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)
    return _KernelsOnly(compiler(function))  # type: ignore[return-value]


class _KernelsOnly:
    """Has no `__call__`: a call from Python, which would crash the process, is a TypeError."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher
        self._numba_type_ = dispatcher._numba_type_
        template_for = dispatcher.get_call_template
        dispatcher.get_call_template = lambda args, named: template_for(tuple(map(_general, args)), named)


def _general(kind: Any) -> Any:
    """Numba would compile a function anew for each constant, and each width of integer, that it is given."""
    if isinstance(kind, numba.types.BaseAnonymousTuple):
        return numba.types.Tuple([_general(part) for part in kind])
    kind = numba.types.unliteral(kind)
    return numba.types.int64 if isinstance(kind, numba.types.Integer) else kind


@functools.cache
def cache_folder() -> Path | None:
    """Where compiled kernels are kept; None if nowhere is writable, and each start compiles afresh."""
    for folder in _cache_folders():
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def marker(*modules: str) -> Path | None:
    """A file whose presence can note that the kernels of these modules, as they now read, are cached."""
    folder = cache_folder()
    return folder and folder / f"{numba.__version__}-{'-'.join(map(_fingerprint, modules))}.done"


def _cache_folders() -> Iterator[Path]:
    for variable, below in (("NUMBA_CACHE_DIR", ""), ("XDG_CACHE_HOME", ""), ("HOME", ".cache")):
        if os.environ.get(variable):
            yield Path(os.environ[variable], below, "musterd", "kernels")
    try:
        private = Path(tempfile.gettempdir(), f"musterd-{os.getuid()}")
        private.mkdir(mode=0o700, exist_ok=True)
        found = private.lstat()
    except (OSError, AttributeError):
        return
    # The cache holds code, so a folder that another user could have prepared will not do.
    if found.st_uid == os.getuid() and found.st_mode == stat.S_IFDIR | 0o700:
        yield private


@functools.cache
def _fingerprint(module: str) -> str:
    reached, ahead = {module}, [module]
    while ahead:
        fresh = _read(ahead.pop())[1] - reached
        reached |= fresh
        ahead += fresh
    digests = (_read(name)[0] for name in sorted(reached))
    return hashlib.sha256(b"".join([module.encode(), *digests])).hexdigest()[:20]


@functools.cache
def _read(module: str) -> tuple[bytes, set[str]]:
    """A digest of the module's text, and the project's modules that it imports, but for the schemas."""
    source = Path(sys.modules[module].__file__ or "").read_text(encoding="utf-8")
    imported = {
        f"{package}.{name}" if f"{package}.{name}" in sys.modules else package
        for package, names in _IMPORT.findall(source)
        for name in re.findall(r"\w+", names)
    }
    return hashlib.sha256(source.encode()).digest(), imported


class Locator:
    """Numba's cache locator interface."""

    def __init__(self, function: Callable[..., Any], source: str) -> None:
        self._py_file = source
        self._line = function.__code__.co_firstlineno
        self._stamp = _fingerprint(function.__module__)

    @classmethod
    def from_function(cls, function: Callable[..., Any], source: str) -> "Locator":
        return cls(function, source)

    def get_cache_path(self) -> str:
        return f"{cache_folder()}/{numba.__version__}-{self._stamp}"

    def ensure_cache_path(self) -> None:
        os.makedirs(self.get_cache_path(), exist_ok=True)

    def get_source_stamp(self) -> str:
        return self._stamp

    def get_disambiguator(self) -> str:
        return str(self._line)
