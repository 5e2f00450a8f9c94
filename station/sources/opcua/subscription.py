"""A subscription that proves that it is alive."""

import asyncio
from collections.abc import Mapping

from asyncua import ua

from station.sources.opcua.session import Connection

_KEEP_ALIVE_PERIOD = 1.0
_LIFETIME = 30.0
_GRACE = 1.0


class Subscription:
    """The latest value of each slot's node. A constant is notified once, so liveness comes from the keep-alives."""

    def __init__(self, connection: Connection, interval: float) -> None:
        self._server, self._chunk, self._interval = connection.client.uaclient, connection.chunk, interval
        self._clock = asyncio.get_running_loop().time
        self.values: dict[int, ua.DataValue] = {}
        self.slots: set[int] = set()
        self._id = 0
        self._heard_at = self._clock()
        self._longest_silence = 0.0
        self._sequence = 0
        self._broken = False

    @property
    def is_alive(self) -> bool:
        return not self._broken and self._clock() - self._heard_at <= self._longest_silence

    async def open(self) -> None:
        wish = ua.CreateSubscriptionParameters()
        # Twice for each poll, so that a poll does not find a value that is a whole interval old.
        period = min(self._interval / 2, _KEEP_ALIVE_PERIOD)
        wish.RequestedPublishingInterval = 1000 * period
        wish.RequestedMaxKeepAliveCount = max(int(_KEEP_ALIVE_PERIOD / period), 1)
        wish.RequestedLifetimeCount = int(_LIFETIME / period)
        wish.PublishingEnabled = True
        granted = await self._server.create_subscription(wish, self._receive)
        self._id, self._heard_at = granted.SubscriptionId, self._clock()
        self._longest_silence = (
            granted.RevisedMaxKeepAliveCount + 1
        ) * granted.RevisedPublishingInterval / 1000 + _GRACE

    async def watch(self, nodes: Mapping[int, ua.NodeId]) -> None:
        """A node that the server will not monitor is simply not added."""
        slots = list(nodes)
        for start in range(0, len(slots), self._chunk):
            chunk = slots[start : start + self._chunk]
            request = ua.CreateMonitoredItemsParameters()
            request.SubscriptionId = self._id
            request.TimestampsToReturn = ua.TimestampsToReturn.Neither
            request.ItemsToCreate = [self._item(slot, nodes[slot]) for slot in chunk]
            results = await self._server.create_monitored_items(request)
            self.slots |= {slot for slot, result in zip(chunk, results, strict=False) if result.StatusCode.is_good()}

    async def close(self) -> None:
        await self._server.delete_subscriptions([self._id])

    def _item(self, slot: int, node: ua.NodeId) -> ua.MonitoredItemCreateRequest:
        item = ua.MonitoredItemCreateRequest()
        item.ItemToMonitor = ua.ReadValueId(NodeId=node, AttributeId=ua.AttributeIds.Value)
        item.MonitoringMode = ua.MonitoringMode.Reporting
        item.RequestedParameters = ua.MonitoringParameters(
            ClientHandle=slot + 1, SamplingInterval=500 * self._interval, QueueSize=1, DiscardOldest=True
        )
        return item

    def _receive(self, result: ua.PublishResult) -> None:
        self._heard_at = self._clock()
        message = result.NotificationMessage
        if message.NotificationData:
            # A lost message may have held a value's only change.
            self._broken |= message.SequenceNumber > self._sequence + 1
            self._sequence = message.SequenceNumber
        for notification in message.NotificationData or ():
            if isinstance(notification, ua.DataChangeNotification):
                self.values.update((item.ClientHandle - 1, item.Value) for item in notification.MonitoredItems)
            elif isinstance(notification, ua.StatusChangeNotification):
                self._broken = True
