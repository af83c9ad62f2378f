"""The controller's end of GTP, on a socket or on pipes. Every wait and every buffer has a limit."""

import os
import re
import select
import time
from collections.abc import Callable

from ...protocol.errors import quoted
from ...protocol.user_code import UserCodeError
from ..faults import EngineFault, Fault, Refusal
from .process import OutputTail

MAX_ANSWER_BYTES = 1 << 20
SLICE_S = 0.02
_STANDSTILL_S = 0.1  # a shorter delay of the referee may be the scheduler's

_RESPONSE = re.compile(r"([=?])(?:[0-9]+(?=\s|$))?(?![=?])(.*)", re.DOTALL)


class Channel:
    """Sends GTP commands to one engine and reads its answers, one command at a time.

    `watch` is called again and again during a wait, and may raise to end it. Whatever the engine prints
    between answers goes to `log`.
    """

    def __init__(self, read_end: int, write_end: int, log: OutputTail, watch: Callable[[], None]) -> None:
        self._read_end, self._write_end, self._log, self._watch = read_end, write_end, log, watch
        os.set_blocking(read_end, False)
        os.set_blocking(write_end, False)
        self._poll = select.poll()
        self._poll.register(read_end, select.POLLIN)
        self._buffer = bytearray()
        self._command = ""
        self._sent_at = self._silent_until = self._looked_at = self._waited = 0.0
        self._received = 0
        self.seconds = 0.0  # how long the engine took over its last answer
        self.stood_still = 0.0  # how much of that wait the referee spent frozen, perhaps with the engine

    def ask(self, command: str, timeout: float) -> str:
        """Sends a command and returns its answer, waiting at most `timeout` seconds."""
        self.send(command)
        return self.receive(timeout)

    def send(self, command: str) -> None:
        """Sends a command without waiting for its answer. Raises EngineFault if that is impossible."""
        if self._buffer.lstrip()[:1] in (b"=", b"?") and _RESPONSE.match(
            self._buffer.decode("latin-1").strip()
        ):
            raise EngineFault(Fault.PROTOCOL, f"answered {self._name()} more than once")
        self._command = command
        data = command.encode(errors="replace") + b"\n"
        try:
            complete = os.write(self._write_end, data) == len(data)
        except BlockingIOError:
            complete = False
        except OSError as error:
            raise EngineFault(Fault.DISCONNECT, f"was gone before {self._name()}: {error.strerror}") from None
        if not complete:  # the kernel's buffer holds many commands, and only one is ever unanswered
            raise EngineFault(Fault.HANG, "does not read its commands")
        self._sent_at = self._silent_until = self._looked_at = time.monotonic()
        self._waited = self.stood_still = 0.0
        self._received = 0

    def receive(self, timeout: float) -> str:
        """Waits for the answer to the last command. Raises Refusal if the answer is a GTP error."""
        while not (start := _RESPONSE.match(line := self._line(timeout))):
            if line:
                self._log.add(line.encode() + b"\n")
        lines = [start[2]]
        while line := self._line(timeout):
            lines.append(line)
        # The answer came within a slice of the last silence that was seen. Any later time is the referee's.
        self.seconds = min(time.monotonic(), self._silent_until + SLICE_S) - self._sent_at
        self._log.recent_bytes = 0
        answer = "\n".join(lines).strip()
        if start[1] == "?":
            raise UserCodeError.from_answer(answer) or Refusal(self._command, answer)
        return answer

    def _line(self, timeout: float) -> str:
        while (end := self._buffer.find(b"\n")) < 0:
            if self._received > MAX_ANSWER_BYTES:
                raise EngineFault(
                    Fault.FLOOD, f"sent more than {MAX_ANSWER_BYTES:,} bytes for {self._name()}"
                )
            self._read(timeout)
        line = self._buffer[:end].decode(errors="replace")
        del self._buffer[: end + 1]
        return line.removeprefix("\ufeff").strip()

    def _read(self, timeout: float) -> None:
        """Waits for input for one slice at most. Time in which the referee stood still is not counted."""
        if self._waited > timeout:
            raise EngineFault(Fault.HANG, f"did not answer {self._name()} within {timeout:.3g} s")
        began = time.monotonic()
        if self._waited:
            self._watch()
        ready = self._poll.poll(SLICE_S * 1000)
        now = time.monotonic()
        if now - self._looked_at > _STANDSTILL_S:
            self.stood_still += now - self._looked_at
        self._looked_at = now
        waited = min(now - began, SLICE_S)
        self._waited += waited
        if not ready:
            self._silent_until = began + waited
            return
        try:
            data = os.read(self._read_end, 65536)
        except BlockingIOError:
            return
        except OSError as error:
            raise EngineFault(
                Fault.DISCONNECT, f"was cut off during {self._name()}: {error.strerror}"
            ) from None
        if not data:
            raise EngineFault(Fault.DISCONNECT, f"closed the connection during {self._name()}")
        if self._received:  # the answer was still unfinished when this wait began
            self._silent_until = began
        self._buffer += data
        self._received += len(data)

    def _name(self) -> str:
        return quoted(self._command.partition(" ")[0])
