"""Alerts, and the channels that announce them."""

from monitor import Page, alerts, page_of
from monitor.alerts import Acknowledgement, Alert, Kind, State
from monitor.notify import channels
from monitor.notify.channels import Channel, ChannelView, Delivery, Escalation
from pourwatch.api._frame import Admin, Inspector, Paged, Supervisor, Tx, api_router
from standards.findings import Record

router = api_router("Alerts")


class Queued(Record):
    delivery_id: int


@router.get("/alerts")
def list_alerts(
    connection: Tx,
    paging: Paged,
    pour: str | None = None,
    project: str | None = None,
    kind: Kind | None = None,
    state: State | None = None,
) -> Page[Alert]:
    """Open alerts first, the worst first; then the latest. Withdrawn alerts are listed only if asked for."""
    return alerts.listed(connection, paging, pour=pour, project=project, kind=kind, state=state)


@router.get("/alerts/{alert}")
def get_alert(connection: Tx, alert: int) -> Alert:
    return alerts.get(connection, alert)


@router.post("/alerts/{alert}/acknowledge")
def acknowledge_alert(actor: Inspector, connection: Tx, alert: int, said: Acknowledgement) -> Alert:
    return alerts.acknowledge(connection, actor, alert, said)


@router.get("/channels")
def list_channels(actor: Supervisor, connection: Tx, paging: Paged) -> Page[ChannelView]:
    return page_of(channels.listed(connection), paging)


@router.post("/channels", status_code=201)
def create_channel(actor: Admin, connection: Tx, content: Channel) -> ChannelView:
    return channels.create(connection, actor, content)


@router.put("/channels/{channel}")
def replace_channel(actor: Admin, connection: Tx, channel: int, content: Channel) -> ChannelView:
    return channels.replace(connection, actor, channel, content)


@router.delete("/channels/{channel}", status_code=204)
def remove_channel(actor: Admin, connection: Tx, channel: int) -> None:
    channels.remove(connection, actor, channel)


@router.post("/channels/{channel}/test", status_code=202)
def test_channel(actor: Admin, connection: Tx, channel: int) -> Queued:
    return Queued(delivery_id=channels.send_test(connection, actor, channel))


@router.get("/deliveries")
def list_deliveries(actor: Supervisor, connection: Tx, paging: Paged, alert: int | None = None) -> Page[Delivery]:
    return channels.deliveries(connection, actor, paging, alert)


@router.get("/escalation")
def get_escalation(connection: Tx) -> Escalation:
    return channels.escalation(connection)


@router.put("/escalation")
def set_escalation(actor: Admin, connection: Tx, setting: Escalation) -> Escalation:
    channels.set_escalation(connection, actor, setting)
    return setting
