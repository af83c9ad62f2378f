"""A small Hex engine that plays at random and misbehaves on request. It imports nothing of dmcts.

It speaks plain GTP on its standard streams, or docs/protocol.md with --connect.
"""

import argparse
import json
import os
import random
import socket
import subprocess
import sys
import time
from pathlib import Path

parser = argparse.ArgumentParser()
parser.add_argument("words", nargs="*", help="`engine SPEC`, when launched in place of dmcts")
parser.add_argument("--connect")
parser.add_argument("--name")
parser.add_argument("--token-file", type=Path)
parser.add_argument("--do", help="the misdeed")
parser.add_argument("--on", default="genmove", help="the command that sets it off")
parser.add_argument("--at", type=int, default=1, help="which of those commands")
parser.add_argument("--once", type=Path, help="a file that remembers the misdeed across restarts")
parser.add_argument("--think", type=float, default=0.0, help="real seconds for each move")
parser.add_argument("--claim", type=float, default=0.001, help="virtual seconds for each move")
parser.add_argument("--stalled", type=float, help="seconds of each move that it blames on its ranks")
parser.add_argument("--ranks", type=int, default=1, help="how many it reports")
parser.add_argument("--burn", type=float, help="processor seconds that a child process uses for each move")
parser.add_argument("--linger", type=Path, help="a file that it writes 4 s after `quit`")
parser.add_argument("--skill", action="store_true", help="play straight through the middle")
parser.add_argument("--quirky", action="store_true", help="capitals, CRLF, chatter, no optional commands")
parser.add_argument("--first", help="insist that this colour begins, and joins top to bottom")
parser.add_argument("--version", default="0.1.0")
parser.add_argument("--transcript", type=Path)
given = parser.parse_intermixed_args()


class Engine:
    def __init__(self):
        self.size, self.seed, self.empty, self.random = 5, 0, [], random.Random(0)

    def answer(self, command, rest):
        match command:
            case "boardsize":
                self.size = int(rest)
            case "dmcts-seed" | "set_random_seed":
                self.random.seed(int(rest))
            case "clear_board":
                self.empty = [f"{chr(97 + x)}{y + 1}" for x in range(self.size) for y in range(self.size)]
            case "play":
                rest = rest.lower()
                if given.first and (rest.split()[0] == given.first) != (len(self.empty) % 2 == self.size % 2):
                    raise ValueError("it is the other player's turn")
                if rest.split()[1] not in self.empty:
                    raise ValueError("illegal move")
                self.empty.remove(rest.split()[1])
            case "genmove":
                return self.move(rest)
            case "dmcts-info":
                build = {
                    "protocol": 1,
                    "version": given.version,
                    "source_hash": "scripted",
                    "spec": "scripted",
                }
                ranks = range(given.ranks)
                size = {"nodes": given.ranks, "threads": 1, "ranks": given.ranks}
                each = {
                    "hosts": [f"node{rank:04}.cluster.example" for rank in ranks],
                    "cores": [1] * given.ranks,
                }
                return json.dumps(build | size | each | {"pids": [os.getpid() + rank for rank in ranks]})
            case "dmcts-setup":
                self.size = int(json.loads(rest)["game"].split(":")[1])
                return json.dumps({"name": "scripted", "settings": {}, "costs": None, "ponder": False})
            case "dmcts-stats":
                return json.dumps(
                    {"seconds": given.claim, "playouts": 10, "nodes": 5, "stalled": given.stalled}
                )
            case "name" | "version" | "time_settings" | "time_left" if not given.quirky:
                return {"name": "Scripted", "version": given.version}.get(command, "")
            case "think":
                given.think = float(rest)
            case "quit" | "komi":
                pass
            case _:
                raise ValueError("unknown command")
        return ""

    def move(self, colour):
        time.sleep(given.think)
        if given.burn:
            work = f"import time\nwhile time.process_time() < {given.burn}: pass"
            subprocess.run([sys.executable, "-S", "-c", work])
        middle = "c" if colour == (given.first or "black") else "3"
        line = [cell for cell in self.empty if middle in cell] if given.skill else []
        cell = self.random.choice(line or self.empty)
        self.empty.remove(cell)
        return cell.upper() if given.quirky else cell


def misbehave(out):
    """What to send in place of the answer; None to answer after all."""
    print(f"about to {given.do}", file=sys.stderr, flush=True)
    match given.do:
        case "crash":
            os._exit(7)
        case "hang":
            time.sleep(600)
        case "dawdle":
            time.sleep(3)
        case "freeze":
            subprocess.run(["sh", "-c", "kill -STOP $PPID; sleep 3; kill -CONT $PPID"])
        case "load":
            time.sleep(1.2)
        case "hang-up":
            os.close(out.fileno())
            time.sleep(600)
        case "flood-line" | "flood-lines" | "flood-stderr":
            stream = sys.stderr if given.do == "flood-stderr" else out
            while True:
                stream.write("x" * 4096 + "\n" * (given.do == "flood-lines"))
        case _:
            return given.do.replace("\\n", "\n") + "\n\n"


def serve(commands, out):
    engine, seen = Engine(), 0
    for line in commands:
        command, _, rest = line.strip().partition(" ")
        if given.transcript:
            with given.transcript.open("a") as transcript:
                transcript.write(line)
        seen += command == given.on
        reply = None
        if given.do and command == given.on and seen == given.at and not (given.once and given.once.exists()):
            if given.once:
                given.once.touch()
            reply = misbehave(out)
        try:
            reply = reply or f"= {engine.answer(command, rest)}\n\n"
        except ValueError as error:
            reply = f"? {error}\n\n"
        if given.quirky:
            print("thinking aloud", file=sys.stderr)
            reply = f"A banner\n\n{reply}".replace("\n", "\r\n")
        out.write(reply)
        out.flush()
        if command == "quit":
            if given.linger:
                time.sleep(4)
                given.linger.touch()
            return 0
    return 3


def dial():
    host, port = given.connect.rsplit(":", 1)
    for _ in range(1200):
        try:
            return socket.create_connection((host, int(port)))
        except OSError:
            time.sleep(0.05)
    sys.exit(3)


if given.connect:
    token = given.token_file.read_text() if given.token_file else os.environ["DMCTS_TOKEN"]
    connection = dial()
    connection.sendall(f"dmcts-hello 1 {token} {given.name}\n".encode())
    sys.exit(serve(connection.makefile("r"), connection.makefile("w")))
sys.exit(serve(sys.stdin, sys.stdout))
