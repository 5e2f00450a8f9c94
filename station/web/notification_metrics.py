"""How each notification route fares, for Prometheus."""

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from station.live.hub import Hub


def notification_metrics(hub: Hub) -> list[Metric]:
    up = GaugeMetricFamily("station_notification_up", "0 while a route's last attempt has failed", labels=["route"])
    waiting = GaugeMetricFamily("station_notification_backlog", "Notices that wait", labels=["route"])
    dropped = CounterMetricFamily("station_notification_dropped", "Notices given up unsent", labels=["route"])
    attempts = CounterMetricFamily("station_notifications", "Attempts, by how they ended", labels=["route", "result"])
    for notifier in hub.notifiers:
        up.add_metric([notifier.name], notifier.is_up)
        waiting.add_metric([notifier.name], len(hub.desk.mailbag.waiting(notifier.name)))
        dropped.add_metric([notifier.name], hub.desk.mailbag.dropped[notifier.name])
        attempts.add_metric([notifier.name, "sent"], notifier.sent)
        attempts.add_metric([notifier.name, "failed"], notifier.failed)
    return [up, waiting, dropped, attempts] if hub.notifiers else []
