"""What is particular to NATS: its subjects in place of MQTT's topics, and asking it who a connection is."""

import json
import socket
from collections.abc import Sequence
from contextlib import suppress

SYSTEM_USER = "$system"


def subjects_of(filters: Sequence[str]) -> list[str]:
    """NATS subjects for MQTT filters. A filter that NATS cannot express, or would read more widely, allows nothing."""
    subjects = []
    for levels in (each.split("/") for each in filters if each.isprintable() and " " not in each):
        if "*" in levels or ">" in levels or "#" in levels[:-1]:
            continue
        tokens = [{"+": "*", "#": ">", "": "/"}.get(level, level.replace(".", "//")) for level in levels]
        subjects.append(".".join(tokens))
        if tokens[-1] == ">" and len(tokens) > 1:  # "a/#" covers "a" too
            subjects.append(".".join(tokens[:-1]))
    return subjects


def topic_of(subject: str) -> str:
    return "/".join("" if token == "/" else token.replace("//", ".") for token in subject.split("."))


def user_of(connection_id: int, port: int, password: str) -> str | None:
    """The user of an open or lately closed connection. For MQTT clients the log gives only the number."""
    hello = json.dumps({"user": SYSTEM_USER, "pass": password, "verbose": False})
    question = json.dumps({"cid": connection_id, "auth": True, "state": 2})
    request = (
        f"CONNECT {hello}\r\nSUB answer 1\r\nPUB $SYS.REQ.SERVER.PING.CONNZ answer {len(question)}\r\n{question}\r\n"
    )
    with suppress(OSError, LookupError, ValueError), socket.create_connection(("127.0.0.1", port), 10) as link:
        link.sendall(request.encode())
        with link.makefile("rb") as lines:
            for line in lines:
                if line.startswith(b"MSG "):
                    return str(json.loads(lines.readline())["data"]["connections"][0]["authorized_user"])
    return None
