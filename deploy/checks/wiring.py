"""Checks what no schema can: that compose.yaml fits the files around it, and stays private."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

DEPLOY = Path(__file__).resolve().parent.parent


def load(name: str) -> Any:
    return yaml.safe_load((DEPLOY / name).read_text(encoding="utf-8"))


def service_faults(service: dict[str, Any], compose: dict[str, Any]) -> Iterator[str]:
    for port in service.get("ports", []):
        if not str(port).startswith("127.0.0.1:"):
            yield f"port {port} is published beyond loopback"
    for other in service.get("depends_on", []):
        if other not in compose["services"]:
            yield f"depends on {other}, which is no service"
    for mount in service.get("volumes", []):
        source = re.sub(r"\$\{\w+:-(.*?)\}", r"\1", mount).split(":")[0]
        if not ((DEPLOY / source).exists() if source.startswith(".") else source in compose["volumes"]):
            yield f"mounts {source}, which does not exist"
    if build := service.get("build"):
        yield from build_faults(DEPLOY / build["context"], build["dockerfile"], build["target"])


def build_faults(context: Path, dockerfile: str, target: str) -> Iterator[str]:
    text = (context / dockerfile).read_text(encoding="utf-8")
    stage = re.search(rf"^FROM \S+ AS {target}\n(.*?)(?=^FROM |\Z)", text, re.MULTILINE | re.DOTALL)
    if not stage or not re.search(r"^USER [1-9]", stage[1], re.MULTILINE):
        yield f"{dockerfile} has no stage {target} with a user other than root"
    for source in re.findall(r"^COPY (?!--from)(\S+)", text, re.MULTILINE):
        if not (context / source).exists():
            yield f"{dockerfile} copies {source}, which does not exist"


def addresses() -> Iterator[str]:
    for job in load("prometheus/prometheus.yml")["scrape_configs"]:
        for group in job["static_configs"]:
            yield from group["targets"]
    for source in load("grafana/provisioning/datasources/prometheus.yml")["datasources"]:
        yield source["url"].removeprefix("http://")


def faults() -> Iterator[str]:
    compose = load("compose.yaml")
    services = compose["services"]
    for name, service in services.items():
        yield from (f"{name}: {fault}" for fault in service_faults(service, compose))
    if services["writer"].get("restart") != "no":
        yield "writer: it must not restart by itself, since it may have been fenced"
    for flag in services["writer"]["command"]:
        if (
            flag.startswith("--kafka-topic=")
            and flag.replace("kafka-", "") not in services["topics"]["command"]
        ):
            yield f"writer: nothing creates the topic of {flag}"
    served = {
        f"{name}:{str(port).split(':')[-1]}"
        for name, service in services.items()
        for port in service.get("ports", [])
    }
    yield from (f"no service listens at {address}" for address in addresses() if address not in served)
    mounted = {mount.split(":")[1] for mount in services["grafana"]["volumes"]}
    for provider in load("grafana/provisioning/dashboards/washledger.yml")["providers"]:
        if provider["options"]["path"] not in mounted:
            yield f"grafana: nothing is mounted at {provider['options']['path']}"


if __name__ == "__main__":
    sys.exit("\n".join(faults()) or 0)
