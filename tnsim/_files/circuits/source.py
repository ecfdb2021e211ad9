"""Errors and warnings that name their place in a circuit file."""

import contextlib
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from tnsim._core.errors import InputError
from tnsim._files.text import FilePath

_PLACE_IN_MESSAGE = re.compile(r"(?:<input>:|line |L)?(\d+)[,:]C?\d+:? *")


class StatementError(Exception):
    """The statement that is being read cannot be used. `Source.reading` adds where it stands."""


@dataclass
class Source:
    """A file that is being read, and how far the reader has come."""

    path: FilePath
    line: int | None = None
    """The line of the statement that is being read, if it is known."""
    doubts: dict[str, str] = field(default_factory=dict)
    """The warnings for the user, by their topic."""

    @property
    def place(self) -> str:
        """The file and the line, as a message names them."""
        return str(self.path) if self.line is None else f"{self.path}, line {self.line}"

    def go_to(self, text: str, position: int) -> None:
        """Make the line that holds `position` the current one."""
        self.line = text.count("\n", 0, position) + 1

    def doubt(self, topic: str, message: str) -> None:
        """Note a warning about the current line, unless there is one on this topic already."""
        self.doubts.setdefault(topic, f"{self.place}: {message}")

    @contextlib.contextmanager
    def reading(self) -> Iterator[None]:
        """Turn every failure into an `InputError`.

        Other packages' parsers fail in many ways: by any exception, by a Rust panic, and by
        printing. The lines that they name are counted from the current one.
        """
        printed = io.StringIO()
        try:
            with contextlib.redirect_stderr(printed):
                yield
        except (InputError, KeyboardInterrupt, SystemExit):
            raise
        except StatementError as error:
            raise InputError(f"{self.place}: {error}") from None
        except RecursionError:
            raise InputError(f"{self.place}: gates or expressions are nested too deeply") from None
        except MemoryError:
            raise InputError(f"{self.place}: the circuit does not fit in memory") from None
        except BaseException as error:
            reason = _reason(error, printed.getvalue())
            if place := _PLACE_IN_MESSAGE.match(reason):
                self.line = (self.line or 1) + int(place[1]) - 1
                reason = reason[place.end() :]
            where = f"cannot read {self.path}" if self.line is None else self.place
            raise InputError(f"{where}: {reason}") from error


def _reason(error: BaseException, printed: str) -> str:
    """Find what a parser has to say about its failure."""
    cause = error.__cause__ or error.__context__
    token = getattr(cause.args[0], "offendingToken", None) if cause and cause.args else None
    if token is not None:
        return f"{token.line},{token.column}: unexpected {token.text!r}"
    return printed.strip() or getattr(error, "message", None) or str(error) or repr(error)
