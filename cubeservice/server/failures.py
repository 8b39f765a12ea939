"""Errors as replies: a status, and a sentence of help under "detail"."""

import logging
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager

from fastapi import FastAPI, HTTPException, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse

from cubeservice import errors
from cubeservice.io.remote import redact
from cubeservice.server.privacy import public_text

log = logging.getLogger("cubeservice.server")

# The first that fits. Any other error is the server's own trouble, and its text is for the log alone.
_STATUSES = {
    errors.UnknownEntryError: 404,
    errors.LimitError: 413,
    errors.ParameterError: 422,
    errors.InvalidCubeError: 422,
    errors.MeasurementError: 422,
}
_LONGEST_DETAIL = 1000
_UNREADABLE = "cannot be read at present. The server's log says why; other entries are not affected."


def refusal(status: int, detail: str) -> JSONResponse:
    return JSONResponse({"detail": detail[:_LONGEST_DETAIL].encode(errors="replace").decode()}, status)


def unknown_parameter(name: str, known: Collection[str]) -> errors.ParameterError:
    meant = next((each for each in known if name and each.startswith(name)), name)  # as lat for latitude
    return errors.ParameterError(
        f'This has no parameter "{name[:80]}".{errors.suggestion(meant, known)} '
        f"It has: {', '.join(dict.fromkeys(known))}."
    )


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Within this, whatever goes wrong is the fault of the stored entry, not of the request."""
    try:
        yield
    except Exception as error:
        log.error("%s cannot be read: %s", name, ascii(redact(error)))
        raise HTTPException(503, f'"{name}" {_UNREADABLE}') from error


@contextmanager
def deriving(product: str, named: Mapping[str, str]) -> Iterator[None]:
    """Within this, a product meets a client's own choice of cubes and JSON, and may not foresee them all.

    `named` are the parameters that name entries.
    """
    try:
        yield
    except errors.MissingVariableError as error:
        # The rest of its message tells how to rename a variable, which a client cannot do.
        fact = str(error).partition(". ")[0]
        choices = " and ".join(f"{parameter}={name}" for parameter, name in named.items())
        raise errors.MissingVariableError(
            f"{product} cannot be derived from this entry{f' with {choices}' if named else ''}. {fact}. "
            "Name an entry that has it; /api/catalog lists the variables of each."
        ) from error
    except errors.CubeServiceError:
        raise
    except (ValueError, TypeError, LookupError, ArithmeticError) as error:
        log.exception("%s refused its parameters without saying why", product)
        raise errors.ParameterError(
            f"{product} cannot be derived from this entry with these parameters. Check that each cube that "
            "they name holds what the parameter asks for; /api/products describes them."
        ) from error


@contextmanager
def computing(name: str) -> Iterator[None]:
    """Within this, samples are read, and a foreign file's library reports damage in errors of its own."""
    try:
        yield
    except errors.CubeServiceError:
        raise
    except Exception:
        with reading(name):
            raise


def explain_errors(app: FastAPI) -> None:
    for kind in (errors.CubeServiceError, OSError):
        app.add_exception_handler(kind, _known)
    app.add_exception_handler(RequestValidationError, _invalid)
    app.add_exception_handler(404, _not_found)


async def _known(request: Request, error: Exception) -> JSONResponse:
    for kind, status in _STATUSES.items():
        if isinstance(error, kind):
            return refusal(status, public_text(str(error)[:_LONGEST_DETAIL]))
    log.error("%s failed: %s", ascii(request.scope["path"]), ascii(redact(error)))
    return refusal(503, f"This {_UNREADABLE}")


async def _invalid(_: Request, error: Exception) -> JSONResponse:
    assert isinstance(error, RequestValidationError)
    return refusal(422, " ".join(f"{fault['loc'][-1]}: {fault['msg']}." for fault in error.errors()))


async def _not_found(_: Request, error: Exception) -> JSONResponse:
    detail = getattr(error, "detail", "Not Found")
    return refusal(404, "Nothing is here. /docs lists the routes." if detail == "Not Found" else detail)
