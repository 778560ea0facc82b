"""Keep calls to a Prefect server on this machine away from the proxy, and no others."""

import os
from urllib import request
from urllib.parse import urlsplit

_LOOPBACK = ("127.0.0.1", "localhost")


def bypass_for_loopback() -> None:
    """Say so in the environment, which Prefect's clients and all child processes go by."""
    proxies = request.getproxies()  # the environment's, or else those of Windows or macOS
    excepted = [host.strip() for host in proxies.pop("no", "").split(",") if host.strip()]
    if not proxies or "*" in excepted:
        return
    if not request.getproxies_environment():
        # Any one variable hides all the system's settings, so they have to be carried over.
        urls = (os.environ.get(name, "") for name in ("PREFECT_API_URL", "AWS_ENDPOINT_URL"))
        hosts = filter(None, (urlsplit(url).hostname for url in urls))
        excepted += filter(request.proxy_bypass, hosts)
        os.environ.update({f"{scheme}_proxy": url for scheme, url in proxies.items()})
    os.environ["no_proxy"] = os.environ["NO_PROXY"] = ",".join(
        dict.fromkeys([*excepted, *_LOOPBACK])
    )
