"""paho, receiving and acknowledging a block of messages at a time.

paho makes four system calls and several objects for each message, which is most of the cost of draining a backlog.
Here PUBLISH packets are cut straight from the stream. Every other packet, and the connection, remain paho's.
This touches three of its private methods, so it is held to one major version.
"""

import io
import struct
from collections.abc import Callable, Sequence
from itertools import repeat

import paho.mqtt.client as paho
from paho.mqtt.enums import MQTTErrorCode

BLOCK_BYTES = 1 << 17

Published = tuple[bytes, bytes, int, bool]
"""Topic, payload, packet id (0 at QoS 0), and whether it was retained."""


def split(data: bytes) -> tuple[list[Published], list[bytes], int, int]:
    """Cut MQTT 3.1.1 packets from a stream (its sections 2.2 and 3.3).

    Returns the messages at QoS 0 and 1, the other packets, how many bytes these took, and how many the next needs.
    """
    messages: list[Published] = []
    others: list[bytes] = []
    start, size = 0, len(data)
    while start + 1 < size:
        first, length, body = data[start], data[start + 1], start + 2
        if length > 127:
            length, shift = length & 127, 7
            while data[body - 1] > 127 and shift < 28:
                if body == size:
                    return messages, others, start, size - start + 1
                length |= (data[body] & 127) << shift
                body, shift = body + 1, shift + 7
        end = body + length
        if end > size:
            return messages, others, start, end - start
        topic_end = body + 2 + (data[body] << 8 | data[body + 1] if length > 1 else 0)
        payload = topic_end + (first & 2)
        if first & 0xF4 == 0x30 and payload <= end:
            packet_id = data[topic_end] << 8 | data[topic_end + 1] if first & 2 else 0
            messages.append((data[body + 2 : topic_end], data[payload:end], packet_id, first & 1 == 1))
        else:
            others.append(data[start:end])
        start = end
    return messages, others, start, 2


class BlockClient(paho.Client):
    """Until ``on_block`` is set, this is plain paho."""

    on_block: Callable[[list[Published]], None] | None = None

    _unread: tuple[bytes, ...] = ()
    _missing = 0
    _packet = io.BytesIO()

    def ack_all(self, packet_ids: Sequence[int]) -> None:
        if packet_ids:
            packets = b"".join(map(struct.Struct("!BBH").pack, repeat(paho.PUBACK), repeat(2), packet_ids))
            self._packet_queue(paho.PUBACK, packets, packet_ids[-1], 1)

    def loop_read(self, max_packets: int = 1) -> MQTTErrorCode:
        if self.on_block is None:
            return super().loop_read(max_packets)
        try:
            block = super()._sock_recv(BLOCK_BYTES)
        except BlockingIOError:
            return MQTTErrorCode.MQTT_ERR_SUCCESS
        except OSError:
            block = b""
        if not block:
            return self._hand_to_paho(b"")  # which it takes for a lost connection
        self._unread, self._missing = (*self._unread, block), self._missing - len(block)
        if self._missing > 0:
            return MQTTErrorCode.MQTT_ERR_SUCCESS
        data = b"".join(self._unread)
        messages, others, used, needed = split(data)
        self._unread, self._missing = (data[used:],), needed - (len(data) - used)
        self.on_block(messages)
        return next(filter(None, map(self._hand_to_paho, others)), MQTTErrorCode.MQTT_ERR_SUCCESS)

    def _hand_to_paho(self, packet: bytes) -> MQTTErrorCode:
        self._packet = io.BytesIO(packet)
        return super().loop_read()

    def _sock_recv(self, bufsize: int) -> bytes:
        return super()._sock_recv(bufsize) if self.on_block is None else self._packet.read(bufsize)

    def _sock_close(self) -> None:
        self._unread, self._missing = (), 0
        super()._sock_close()
