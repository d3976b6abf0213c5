from django.apps import AppConfig


class MeteringConfig(AppConfig):
    name = "allocation.metering"

    def ready(self) -> None:
        from allocation.community.signals import meter_named
        from allocation.metering.assignments import take_named_meter

        meter_named.connect(take_named_meter)
